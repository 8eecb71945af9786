(** ** Polynomials, and the signs that conditions give to them *)

Definition is_null p := match p with P c => equal c zero | _ => false end.
Lemma is_null_ok p w : is_null p = true -> at_ p w = 0.
Proof. destruct p; [|easy]. simpl. rewrite <- val_zero. now destruct (equal_spec c zero). Qed.

(* A constant is always written as P, so each polynomial has one form. *)
Definition node a b := match a with P _ => if is_null b then a else X a b | _ => X a b end.
Lemma node_ok a b w : at_ (node a b) w = at_ a (later w) + w O * at_ b w.
Proof. destruct a; [|easy]. simpl. destruct (is_null b) eqn:H; [|easy]. rewrite (is_null_ok _ _ H). simpl. ring. Qed.

Fixpoint raise c p := match p with P d => P (sum_of c d) | X a b => X (raise c a) b end.
Lemma raise_ok c p : forall w, at_ (raise c p) w = val c + at_ p w.
Proof. induction p as [|a A]; intro; simpl; rewrite ?A, ?val_sum; ring. Qed.
Fixpoint plus p q := match p, q with
  P c, _ => raise c q | _, P c => raise c p | X a b, X a' b' => node (plus a a') (plus b b') end.
Lemma plus_ok p : forall q w, at_ (plus p q) w = at_ p w + at_ q w.
Proof. induction p as [|a A b B]; intros [|a' b'] w; cbn [plus]; rewrite ?raise_ok, ?node_ok, ?A, ?B; simpl; ring. Qed.

Fixpoint stretch c p := match p with P d => P (times c d) | X a b => X (stretch c a) (stretch c b) end.
Definition multiple c p := if equal c zero then P zero else if equal c one then p else stretch c p.
Lemma multiple_ok c p w : at_ (multiple c p) w = val c * at_ p w.
Proof. unfold multiple. destruct (equal_spec c zero) as [->|_]; [|destruct (equal_spec c one) as [->|_]];
  [| |revert w; induction p as [|a A b B]; intro]; simpl; rewrite ?A, ?B; autorewrite with values; ring. Qed.
Definition minus p q := plus p (multiple minus_one q).
Lemma minus_ok p q w : at_ (minus p q) w = at_ p w - at_ q w.
Proof. unfold minus. rewrite plus_ok, multiple_ok, val_minus_one. ring. Qed.

Fixpoint product p q := match p with P c => multiple c q | X a b =>
  let fix by_a q := match q with P c => node (multiple c a) (P zero) | X a' b' => node (product a a') (by_a b') end in
  plus (by_a q) (node (P zero) (product b q)) end.
Lemma product_ok p : forall q w, at_ (product p q) w = at_ p w * at_ q w.
Proof. induction p as [|a A b B]; intros q w; [apply multiple_ok|]. cbn [product]. rewrite plus_ok, node_ok, B.
  match goal with |- ?t + _ = _ => replace t with (at_ a (later w) * at_ q w) end; [simpl; rewrite val_zero; ring|].
  induction q as [|a' _ b' B']; rewrite node_ok, ?multiple_ok, ?A, <- ?B'; simpl; rewrite ?val_zero; ring. Qed.
Fixpoint raised p n := match n with O => P one | S n => product p (raised p n) end.
Lemma raised_ok p n w : at_ (raised p n) w = at_ p w ^ n.
Proof. induction n; cbn [raised pow]; [apply val_one | now rewrite product_ok, IHn]. Qed.
Fixpoint variable i := match i with O => X (P zero) (P one) | S i => X (variable i) (P zero) end.
Lemma variable_ok i : forall w, at_ (variable i) w = w i.
Proof. induction i; intro; simpl; rewrite ?IHi; autorewrite with values; unfold later; ring. Qed.
Notation Pq q := (P (of_Q q)).
Lemma Pq_ok q w : at_ (Pq q) w = num q. Proof. apply val_of_Q. Qed.
Lemma P_ok c w : at_ (P c) w = val c. Proof. easy. Qed.
Global Hint Rewrite node_ok plus_ok minus_ok multiple_ok product_ok raised_ok variable_ok P_ok : values.

(* The data of a tree list each term as its coefficient and its variables: (3, [0; 0; 1]) is 3 x^2 y. *)
Definition terms (l : list (Q * list nat)) :=
  fold_right (fun t => plus (fold_right (fun i => product (variable i)) (Pq (fst t)) (snd t))) (P zero) l.

(* Put a number for the first variable; or a polynomial for each. *)
Fixpoint first_is c p := match p with P _ => p | X a b => plus a (multiple c (first_is c b)) end.
Lemma first_is_ok c p w : w O = val c -> at_ (first_is c p) (later w) = at_ p w.
Proof. intro H. induction p as [|a _ b B]; [easy|]. cbn [first_is at_]. now rewrite plus_ok, multiple_ok, B, H. Qed.
Fixpoint compose p (value : nat -> poly) i := match p with P _ => p | X a b =>
  if is_null b then compose a value (S i) else plus (compose a value (S i)) (product (value i) (compose b value i)) end.
Lemma compose_ok value v p : forall i w, (forall j, at_ (value (i + j)%nat) v = w j) ->
  at_ (compose p value i) v = at_ p w.
Proof. induction p as [|a A b B]; intros i w H; [easy|]. cbn [compose at_].
  rewrite <- (A (S i)) by (intro; rewrite Nat.add_succ_comm; apply H). destruct (is_null b) eqn:Z.
  - rewrite (is_null_ok _ _ Z). ring.
  - now rewrite plus_ok, product_ok, (B i w H), <- H, Nat.add_0_r. Qed.

(* A polynomial is seen to be positive if it is a constant, or a constant plus a positive multiple of a condition. *)
Definition is_positive (strict : bool) p := match p with
  P c => if strict then negb (below c zero) else below zero c | _ => false end.
Lemma is_positive_ok s p w : is_positive s p = true -> positive_if s (at_ p w).
Proof. destruct p; [|easy]. destruct s; simpl; rewrite <- val_zero;
  [destruct (below_spec c zero) | destruct (below_spec zero c)];
  easy || lra. Qed.
Fixpoint leading p := match p with P c => c | X a b => if is_null b then leading a else leading b end.
Definition follows strict p (c : condition) := let (a, b) := (leading p, leading (snd c)) in
  negb (below (times a b) zero) &&&
  is_positive (strict &&& negb (fst c)) (minus (multiple (times b b) p) (multiple (times a b) (snd c))).
Definition is_known known strict p := match p with P _ => is_positive strict p | _ => some (follows strict p) known end.
Lemma is_known_ok known s p w : Forall (meets w) known -> is_known known s p = true -> positive_if s (at_ p w).
Proof. intros M. destruct p as [|a b]; [apply is_positive_ok|]. unfold is_known. generalize (X a b). clear a b.
  intros p ([t g] & G%(proj1 (Forall_forall _ _) M) & H)%some_true. unfold follows, meets in *. cbn [fst snd] in *.
  apply both_true in H as [S H%(is_positive_ok _ _ w)].
  destruct (below_spec (times (leading p) (leading g)) zero) as [|N]; [easy|].
  autorewrite with values in *. set (b := val (leading g)) in *.
  assert (0 < b * b) by (apply Rsqr_pos_lt; intros E; rewrite E in N; lra).
  revert H N. generalize (val (leading p) * b) (b * b) H0. destruct s, t; simpl in *; intros; nra. Qed.

(* An expression as a quotient of polynomials. The conditions must show each divisor to be positive or negative. *)
Fixpoint quotient known e : option (poly * poly) := match e with
  | K c => Some (P c, P one)
  | V i => Some (variable (N.to_nat i), P one)
  | Un o a => match o, quotient known a with
    | Neg, Some (t, b) => Some (multiple minus_one t, b)
    | Power n, Some (t, b) => Some (raised t n, raised b n)
    | Inv, Some (t, b) => if is_known known true t then Some (b, t) else
        if is_known known true (multiple minus_one t) then Some (multiple minus_one b, multiple minus_one t) else None
    | _, _ => None end
  | Bin ((Add | Mul) as o) a c => match quotient known a with None => None | Some (t, b) => match quotient known c with
    | Some (t', b') => Some (match o with Add => plus (product b' t) (product b t') | _ => product t t' end,
      product b b')
    | None => None end end
  | _ => None end.
Lemma quotient_ok known w (M : Forall (meets w) known) e : forall t b, quotient known e = Some (t, b) ->
  0 < at_ b w /\ at_ t w = eval e w * at_ b w.
Proof. induction e as [| | |o a A|o a A c B]; intros top bottom; cbn [quotient]; try easy.
  1, 2: intros [= <- <-]; autorewrite with values; simpl; lra.
  - destruct (quotient known a) as [[t b]|]; [destruct (A _ _ eq_refl) as [Pos T] | now destruct o].
    destruct o; try easy; unfold_eval.
    + intros [= <- <-]. autorewrite with values. lra.
    + destruct (is_known known true t) eqn:S; [|clear S; destruct is_known eqn:S; [|easy]];
      apply (is_known_ok _ _ _ w M) in S; intros [= <- <-]; cbn [positive_if] in S; autorewrite with values in *;
      (split; [easy|]); rewrite T in *; field; intro Z; rewrite Z in S; lra.
    + intros [= <- <-]. autorewrite with values. rewrite T, Rpow_mult_distr. auto using pow_lt.
  - destruct (quotient known a) as [[t b]|]; [|now destruct o].
    destruct (quotient known c) as [[t' b']|]; [|now destruct o].
    destruct (A _ _ eq_refl) as [? T], (B _ _ eq_refl) as [? T']. destruct o; try easy; intros [= <- <-];
    autorewrite with values; rewrite T, T'; simpl; (split; [now apply Rmult_lt_0_compat | ring]). Qed.
