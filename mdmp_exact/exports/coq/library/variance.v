(** ** A variance, and its root

For each t, the mean of (f - t)^2 is the variance plus (m - t)^2, where m is the mean of f. A total mass multiplies each
mean. *)

Definition weighed (total : Q) t := match total with 1 # 1 => t | _ => num total * t end.
Lemma weighed_ok total t : weighed total t = num total * t.
Proof. destruct total as [[|[]|] []]; try reflexivity. symmetry. apply Rmult_1_l. Qed.
Definition variance_of f total (E : means) v :=
  exists m, E (eval f) (weighed total m) /\ E (fun w => (eval f w - m) ^ 2) (weighed total v).
Definition has_total p total := hd_error (facts p) = Some (Is (C 1) total) /\ Qlt_bool 0 total = true.

Definition off f t := Bin Add f (C (- t)).
Definition square := Un (Power 2).
Section Variance.
Variables (p : problem) (f : expr) (total : Q).
Hypothesis Total : has_total p total.

(* Each quadratic in f has a mean, which a need about a function below it bounds. *)
Lemma quadratic E m v n a b c : fit p E -> E (eval f) (weighed total m) -> E (fun w =>
  (eval f w - m) ^ 2) (weighed total v) ->
  is_met E n -> (forall w, eval (fst n) w <= a * (eval f w - m) ^ 2 + b * eval f w + c) ->
    num (snd n) <= num total * (a * v + b * m + c).
Proof. intros (L & _ & A) M W N H. destruct Total as [T _]. destruct (facts p); [easy|]. injection T as ->.
  destruct A as [One _].
  eapply Rle_trans; [apply (N _ _ (L _ _ _ _ a W (L _ _ _ _ b M (L _ _ _ _ (c - 1) One One))))|].
  - intro w. specialize (H w). cbn [eval]. change (num 1) with 1. lra.
  - rewrite !weighed_ok. lra. Qed.
Lemma cancel_total s t : num (total * s) <= num total * t -> num s <= t.
Proof. rewrite num_mult. apply Rmult_le_reg_l, (num_lt 0), Total. Qed.

Lemma variance_upper b t : implies p [(Un Neg (square (off f t)), total * - b)%Q] (variance_of f total) (fun v =>
  v <= num b).
Proof. intros E v F N%Forall_inv (m & M & W).
  apply (quadratic _ _ _ _ (-1) (2 * (num t - m)) (m * m - num t * num t) F M W), cancel_total in N.
  - rewrite num_opp in N. pose proof (Rle_0_sqr (m - num t)). unfold Rsqr in *. lra.
  - intro. simpl. rewrite num_opp. lra. Qed.

Lemma variance_nonnegative b : Qle_bool b 0 = true -> implies p [] (variance_of f total) (fun v => num b <= v).
Proof. intros B%num_le E v (_ & Lives & _) _ (m & _ & W). apply (Rle_trans _ _ _ B), (cancel_total 0).
  rewrite num_mult, Rmult_0_r, <- weighed_ok. apply (Lives _ _ W). intros. apply pow2_ge_0. Qed.

(* The means are cut into stretches, each with a centre t. An end is closed if no mean lies beyond it. *)
Definition farthest (a b t : Q) := (if Qle_bool ((a - t) * (a - t)) ((b - t) * (b - t)) then (b - t) * (b - t) else (a -
  t) * (a - t))%Q.
Definition end_need (way : Q) (is_open : bool) b a : need :=
  if is_open then (square (Bin Max (Bin Mul (C way) (off f a)) (C 0)), total * b)%Q else (Bin Mul (C way) f,
    total * (way * a))%Q.
Fixpoint stretches is_open b a (rest : list (Q * Q)) : list need := match rest with
  | [] => [end_need (-1) is_open b a]
  | (t, a') :: rest => (square (off f t), total * (b + farthest a a' t))%Q :: stretches is_open b a' rest end.

Lemma variance_lower open_low open_high b a first rest :
  implies p (end_need 1 open_low b a :: stretches open_high b a (first :: rest)) (variance_of f total) (fun v =>
    num b <= v).
Proof. intros E v F [Low N]%Forall_cons_iff (m & M & W). pose proof (fun n a b c => quadratic E m v n a b c F M W) as Q.
  assert (beyond : forall way o a, num way = 1 \/ num way = -1 -> is_met E (end_need way o b a) ->
    num way * (m - num a) < 0 -> num b <= v).
  { intros way [] e Way H Out; [apply (Q _ 1 0 0), cancel_total in H | apply (Q _ 0 (num way) 0), cancel_total in H];
    rewrite ?num_mult in H; try lra; intro w; simpl; [|lra]. rewrite num_opp. change (num 0) with 0.
    pose proof (Rle_0_sqr (eval f w - m)). unfold Rmax, Rsqr in *. destruct Rle_dec; [lra|].
    destruct Way as [Way|Way]; rewrite Way in *; nra. }
  destruct (Rlt_le_dec m (num a)) as [Out|In]; [apply (beyond 1%Q _ _ (or_introl eq_refl) Low); change (num 1) with 1;
    lra|].
  clear Low. revert a first In N. induction rest as [|next rest IH]; intros a [t a'] In [H N]%Forall_cons_iff.
  all: destruct (Rlt_le_dec (num a') m) as [Out|Up]; [first [apply (IH a' next); [lra | easy] |
    apply (beyond (-1)%Q _ _ (or_intror eq_refl) (Forall_inv N)); change (num (-1)) with (-1); lra]|].
  all: apply (Q _ 1 (2 * (m - num t)) (num t * num t - m * m)), cancel_total in H; [|intro; simpl; rewrite num_opp;
    lra].
  all: enough ((m - num t) * (m - num t) <= num (farthest a a' t)) by (rewrite num_plus in H; lra).
  all: clear - In Up; unfold farthest; destruct Qle_bool eqn:G; [apply num_le in G | apply (f_equal negb), num_lt in G];
    rewrite !num_mult, !num_minus in *; destruct (Rle_lt_dec m (num t)); nra. Qed.
End Variance.

Lemma variance_exists f total law : Qlt_bool 0 total = true -> exists v, variance_of f total (under law) v.
Proof. intros T%num_lt. change (0 < num total) in T. assert (S : forall g, exists m, under law g (weighed total m)).
  { intro g. unfold under. set (sum := fold_right _ _ _). exists (sum / num total). rewrite weighed_ok. field. lra. }
  destruct (S (eval f)) as [m M], (S (fun w => (eval f w - m) ^ 2)) as [v W]. now exists v, m. Qed.

Definition root_of (value : means -> R -> Prop) E v := exists u, value E u /\ v = sqrt u.
Lemma root_lower {p needs value u} b : implies p needs value (fun v => num u <= v) ->
  Qle_bool b 0 ||| Qle_bool (b * b) u = true -> implies p needs (root_of value) (fun v => num b <= v).
Proof. intros I B E v F N (s & S%(I _ _ F N) & ->). pose proof (sqrt_pos s). destruct (Rle_lt_dec (num b) 0); [lra|].
  apply one_true in B as [B%num_le | B%num_le]; [change (num 0) with 0 in B; lra|].
  rewrite num_mult in B. rewrite <- (sqrt_square (num b)) by lra. apply sqrt_le_1_alt. lra. Qed.
Lemma root_upper {p needs value u} b : implies p needs value (fun v => v <= num u) ->
  Qle_bool 0 b &&& Qle_bool u (b * b) = true -> implies p needs (root_of value) (fun v => v <= num b).
Proof. intros I [Pos%num_le B%num_le]%both_true E v F N (s & S%(I _ _ F N) & ->).
  rewrite num_mult in B. rewrite <- (sqrt_square (num b)) by easy. apply sqrt_le_1_alt. lra. Qed.
Lemma root_exists {value E} : (exists v, value E v) -> exists v, root_of value E v.
Proof. intros [u U]. now exists (sqrt u), u. Qed.
