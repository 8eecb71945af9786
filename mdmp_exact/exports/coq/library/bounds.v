(** ** Problems; the bound that a dual function gives; and a law that fits *)

Inductive fact := Is (f : expr) (v : Q) | Within (f : expr) (low high : option Q).
Record problem := Problem { all_axes : list axis; only_where : option expr; facts : list fact }.

Fixpoint axis_clauses (l : list axis) (i : nat) (w : outcome) (last : list Prop) :=
  match l with [] => last | a :: l => on_axis a (w i) :: axis_clauses l (S i) w last end.
Definition on p w := all (axis_clauses (all_axes p) 0 w match only_where p with Some g => [eval g w <> 0] | None =>
  [] end).
Definition states (E : means) c := match c with
  Is f v => E (eval f) (num v) | Within f l h => exists v, E (eval f) v /\ between l h v end.
Definition fit p E := linear E /\ lives_on (on p) E /\ all (map (states E) (facts p)).

Definition axis_of p i := nth i (all_axes p) line.
Definition guard_of p := match only_where p with Some g => g | None => C 1 end.
Lemma on_iff p w : on p w <-> inside (axis_of p) w /\ eval (guard_of p) w <> 0.
Proof. assert (A : forall l k last, all (axis_clauses l k w last) <-> (forall i,
  on_axis (nth i l line) (w (i + k)%nat)) /\ all last).
  { induction l as [|a l IH]; intros k last; simpl; [split; [split; [now intros []|]|]; easy|]. rewrite IH. split.
    - intros (F & L & ?). split; [|easy]. intros [|i]; [easy|]. now rewrite Nat.add_succ_comm.
    - intros [L ?]. repeat split; [apply (L O) | intro i; rewrite <- Nat.add_succ_comm; apply (L (S i)) | easy]. }
  unfold on, inside, guard_of. rewrite A. setoid_rewrite Nat.add_0_r.
  pose proof R1_neq_R0. destruct (only_where p); simpl; tauto. Qed.

Lemma all_in {A} (Q : A -> Prop) l : all (map Q l) <-> forall a, In a l -> Q a.
Proof. rewrite <- Forall_forall. induction l; simpl; [easy | now rewrite Forall_cons_iff, IHl]. Qed.
Definition function_of c := match c with Is f _ | Within f _ _ => f end.
Definition ends_of c := match c with Is _ v => (Some v, Some v) | Within _ l h => (l, h) end.
Lemma states_ends E c : states E c -> exists v, E (eval (function_of c)) v /\ from (fst (ends_of c)) v /\
  up_to (snd (ends_of c)) v.
Proof. destruct c; simpl; [exists (num v); repeat split; easy || lra | now setoid_rewrite between_iff]. Qed.

(* A tree proves that a function is nonnegative where the guard is not 0. *)
Definition proves p guard (tree : rule) f := tree (Goal (axis_of p) [] (simplified guard) (simplified f)).
Lemma proves_ok p guard tree f w : proves p guard tree f = true -> inside (axis_of p) w -> eval guard w <> 0 ->
  0 <= eval f w.
Proof. intros H%run_ok I G. rewrite <- simplified_ok in *. apply (H w I (Forall_nil _) G). Qed.
Theorem on_the_support p tree f : proves p (guard_of p) tree (Bin Add f (C (-1))) = true -> forall w, on p w ->
  1 <= eval f w.
Proof. intros H w [I G]%on_iff. apply (proves_ok _ _ _ _ w) in H; try easy. simpl in H. numerals. lra. Qed.

(* A need says that g has a mean of at least c, if it has one; and so has each function above g. *)
Definition need : Type := expr * Q.
Definition is_met (E : means) (n : need) := forall f v, E f v -> (forall w, eval (fst n) w <= f w) -> num (snd n) <= v.

(* A dual has whole multipliers for some of the facts, by their places. The need is multiplied by its scale. *)
Record dual := Dual { scale : positive; multipliers : list (nat * Z); tree : rule }.
Fixpoint combination facts (ys : list (nat * Z)) : option (expr * number) := match ys with
  | [] => Some (K zero, zero)
  | (place, y) :: ys => match nth_error facts place, combination facts ys with
    | Some c, Some (q, least) => match (if Z.leb 0 y then fst else snd) (ends_of c) with
      | Some v => Some (Bin Add (Bin Mul (C (y # 1)) (function_of c)) q, sum_of (times (of_Q (y # 1)) (of_Q v)) least)
      | None => None end
    | _, _ => None end end.
Lemma combination_ok E facts : linear E -> all (map (states E) facts) -> forall ys q least f v,
  combination facts ys = Some (q, least) -> E f v -> exists g u, E g u /\ (forall w, g w = f w - eval q w) /\
    u <= v - val least.
Proof. intros L A. induction ys as [|[place y] ys IH]; intros q least f v; cbn [combination].
  { intros [= <- <-] F. exists f, v. cbn [eval]. rewrite val_zero. repeat split; intros; easy || lra. }
  destruct (nth_error facts place) as [c|] eqn:N; [|easy]. destruct (combination facts ys) as [[r more]|]; [|easy].
  destruct (states_ends E c) as (m & M & Low & High); [apply (proj1 (all_in _ _) A), (nth_error_In _ _ N)|].
  destruct ((if Z.leb 0 y then fst else snd) _) as [e|] eqn:End; [|easy]. intros [= <- <-] F.
  destruct (IH _ _ _ _ eq_refl F) as (g & u & G & Same & U). do 2 eexists. split; [apply (L _ _ _ _ (- IZR y) M G)|].
  unfold_eval. autorewrite with values. change (num (y # 1)) with (IZR y). split; [intro; rewrite Same; ring|].
  destruct (Z.leb_spec 0 y) as [S%IZR_le | S%IZR_lt]; rewrite End in *; simpl in Low, High; nra. Qed.

Definition shows p guard d (n : need) := let k := (Zpos (scale d) # 1)%Q in
  match combination (facts p) (multipliers d) with
  | Some (q, least) => below (times (of_Q k) (of_Q (snd n))) least &&&
      proves p guard (tree d) (Bin Add (Bin Mul (C k) (fst n)) (Un Neg q))
  | None => false end.
Definition within p guard w := inside (axis_of p) w /\ eval guard w <> 0.
Lemma shows_ok p guard d n E : fit p E -> lives_on (within p guard) E -> shows p guard d n = true -> is_met E n.
Proof. intros (L & _ & A) Lives. unfold shows. destruct combination as [[q least]|] eqn:Q; [|easy].
  intros [B T]%both_true f v F Above. destruct (below_spec (times (of_Q (Zpos (scale d) # 1)) (of_Q (snd n))) least) as
    [B'|]; [|easy].
  autorewrite with values in B'. set (k := num (Zpos (scale d) # 1)) in *. assert (0 < k) by now apply IZR_lt.
  destruct (combination_ok E _ L A _ _ _ _ _ Q (L _ _ _ _ (k - 1) F F)) as (g & u & G & Same & U).
  enough (0 <= u) by nra. apply (Lives _ _ G). intros w [I W]. rewrite Same.
  apply (proves_ok _ _ _ _ w) in T; try easy. unfold_eval. fold k in T. specialize (Above w). nra. Qed.
Lemma lives_within p E : fit p E -> lives_on (within p (guard_of p)) E.
Proof. intros (_ & Lives & _) f a F H. apply (Lives _ _ F). intros w W. now apply H, on_iff. Qed.

(* A way to prove needs, for the laws of a kind. *)
Record way p (kind : means -> Prop) := Way { test : need -> bool; test_ok : forall n E, test n = true -> fit p E ->
  kind E -> is_met E n }.
Arguments test {p kind}.
Definition by_dual {p kind} (d : dual) : way p kind :=
  Way p kind (shows p (guard_of p) d) (fun n E H F _ => shows_ok _ _ _ _ _ F (lives_within _ _ F) H).
Fixpoint test_all {p kind} (ways : list (way p kind)) needs := match needs, ways with
  [], _ => true | n :: needs, first :: ways => test first n &&& test_all ways needs | _, _ => false end.

(* Some needs imply a claim about the value of a quantity. Each quantity has its own such lemmas. *)
Definition implies p needs (value : means -> R -> Prop) (claim : R -> Prop) :=
  forall E v, fit p E -> Forall (is_met E) needs -> value E v -> claim v.
Theorem bound_if {p needs value claim} kind (ways : list (way p kind)) : implies p needs value claim ->
  test_all ways needs = true -> forall E v, fit p E -> kind E -> value E v -> claim v.
Proof. intros I T E v F Kind. apply (I E v F). clear I. revert ways T.
  induction needs as [|n needs IH]; intros [|first ways]; try easy.
  intros [A B]%both_true. constructor; [now apply (test_ok _ _ first) | apply (IH _ B)]. Qed.
Theorem bound {p needs value claim} duals : implies p needs value claim ->
  test_all (map (@by_dual p (fun _ => True)) duals) needs = true -> forall E v, fit p E -> value E v -> claim v.
Proof. intros I T E v F. now apply (bound_if _ _ I T E v). Qed.

(* No law meets the need that 0 has a mean of at least 1. *)
Lemma impossible p : implies p [(C 0, 1%Q)] (fun _ _ => facts p <> []) (fun _ => False).
Proof. intros E _ (L & _ & A) N%Forall_inv. destruct (facts p) as [|c ?]; [easy|]. intros _.
  destruct (states_ends E c (proj1 A)) as (v & F & _).
  enough (1 <= -1 * v + v) by lra. apply (N _ _ (L _ _ _ _ (-1) F F)). intro. simpl. numerals. lra. Qed.

(* The sum of a function over a finite law. *)
Definition coordinates (values : list Q) := let table := map (fun q => K (of_Q q)) values in
  fun i => nth (N.to_nat i) table (K (of_Q 0)).
Lemma coordinates_ok values e w : eval (put (coordinates values) e) w = eval e (atom values).
Proof. apply put_ok. intro i. unfold coordinates. rewrite (map_nth (fun q => K (of_Q q))). cbn [eval].
  now rewrite val_of_Q, num_Q2R. Qed.
(* The weights are brought to a common denominator, which spares most greatest common divisors. *)
Definition denominator (law : list (Q * list Q)) :=
  fold_right (fun a d => times d (of_Q (Zpos (Qden (to_Q (times d (of_Q (1 # Qden (fst a)))))) # 1))) one law.
Definition common law := let d := denominator law in if equal d zero then one else d.
Definition sum_over law := let d := common law in let atoms := map (fun a => (times d (of_Q (fst a)),
  coordinates (snd a))) law in
  fun e => let e := simplified e in
  scaled (inverse d) (fold_right (fun a sum => add (scaled (fst a) (put (snd a) e)) sum) (K zero) atoms).
Lemma sum_over_ok law e w : under law (eval e) (eval (sum_over law e) w).
Proof. assert (val (common law) <> 0) as D.
  { unfold common. cbv zeta. destruct (equal_spec (denominator law) zero); autorewrite with values in *; lra. }
  unfold under, sum_over. cbv zeta. rewrite scaled_ok, val_inverse by easy. revert D. generalize (common law).
  intros d D.
  induction law as [|a law IH]; cbn [map fold_right fst snd]; [simpl; rewrite val_zero; ring|].
  rewrite add_ok, scaled_ok, <- IH, coordinates_ok, simplified_ok, val_times, val_of_Q, num_Q2R. now field. Qed.

Definition is_at_least s (q : Q) := nonnegative (shifted (of_Q (- q)) s).
Lemma is_at_least_ok s q w : is_at_least s q = true -> num q <= eval s w.
Proof. intros H%(nonnegative_ok _ w). rewrite shifted_ok, val_of_Q, num_opp in H. lra. Qed.
Definition has_ends s (ends : option Q * option Q) :=
  match fst ends with Some l => is_at_least s l | None => true end &&&
  match snd ends with Some h => is_at_least (un Neg s) (- h) | None => true end.
Fixpoint are_on axes (values : list Q) := match axes with
  [] => true | a :: axes => is_on a (hd 0%Q values) &&& are_on axes (tl values) end.
Definition is_atom p (a : Q * list Q) := Qle_bool 0 (fst a) &&& are_on (all_axes p) (snd a) &&&
  nonnegative (un Neg (un No (put (coordinates (snd a)) (guard_of p)))).
Definition law_fits p law := let sum := sum_over law in
  each (is_atom p) law &&& each (fun c => has_ends (sum (function_of c)) (ends_of c)) (facts p).

Lemma under_le S law f g a b : is_law_on S law -> under law f a -> under law g b -> (forall w, S w -> f w <= g w) ->
  a <= b.
Proof. intros L -> -> H. induction L as [|x law [W I%H] _ IH]; simpl; nra. Qed.
Theorem fitting p law : law_fits p law = true -> is_law_on (on p) law /\ fit p (under law).
Proof. intros [A F]%both_true. pose (w := atom []). assert (L : is_law_on (on p) law).
  { apply Forall_forall. intros [m values] [[M%num_le I]%both_true G%(nonnegative_ok _ w)]%(each_true _ _ _
    A)%both_true.
    cbn [fst snd] in *. split; [now rewrite <- num_Q2R | apply on_iff; split].
    - unfold axis_of, inside, atom. clear G. revert values I.
      induction (all_axes p) as [|a l IH]; [now intros ? _ []|]. intros values [H%is_on_ok T]%both_true [|i].
      + rewrite <- num_Q2R. now destruct values.
      + specialize (IH _ T i). destruct values; [destruct i|]; easy.
    - rewrite !un_ok, coordinates_ok in G. unfold_eval. intros Z%no_zero. lra. }
  repeat split; [easy | | |].
  - intros f g a b c -> ->. unfold under. clear. induction law as [|x law IH]; simpl; rewrite <- ?IH; ring.
  - intros f a E. apply (under_le _ _ (fun _ => 0) _ _ _ L); [|easy]. unfold under. clear. induction law; simpl; lra.
  - apply all_in. intros c [Low High]%(each_true _ _ _ F)%both_true.
    pose proof (sum_over_ok law (function_of c) w) as S.
    set (s := sum_over law _) in *. assert (from (fst (ends_of c)) (eval s w) /\
      up_to (snd (ends_of c)) (eval s w)) as B.
    { destruct (ends_of c) as [l h]. split; [destruct l | destruct h]; try exact I; [now apply is_at_least_ok|].
      apply (is_at_least_ok _ _ w) in High. rewrite un_ok, num_opp in High. simpl in *. lra. }
    destruct c as [f v|f l h]; cbn [states]; [|exists (eval s w); now rewrite between_iff].
    replace (num v) with (eval s w); [easy | simpl in B; lra]. Qed.

Definition law_meets law needs := let sum := sum_over law in each (fun n : need =>
  is_at_least (sum (fst n)) (snd n)) needs.
Lemma law_meets_ok S law needs : is_law_on S law -> law_meets law needs = true -> Forall (is_met (under law)) needs.
Proof. intros L H. apply Forall_forall. intros n M%(each_true _ _ _ H)%(is_at_least_ok _ _ (atom [])) f v F Above.
  apply (Rle_trans _ _ _ M), (under_le _ _ _ _ _ _ L (sum_over_ok _ _ _) F). auto. Qed.

(* A law that fits, and meets the needs of the other side, comes that close to the bound. *)
Theorem reaches {p needs value claim law} : implies p needs value claim -> is_law_on (on p) law /\ fit p (under law) ->
  (exists v, value (under law) v) -> law_meets law needs = true -> exists v, value (under law) v /\ claim v.
Proof. intros I [L F] [v Value] M. exists v. split; [easy|]. apply (I _ _ F); [apply (law_meets_ok _ _ _ L M) | easy].
  Qed.
Lemma exactly (value : R -> Prop) b : (forall v, value v -> b <= v) /\ (exists v, value v /\ v <= b) \/
  (forall v, value v -> v <= b) /\ (exists v, value v /\ b <= v) -> value b.
Proof. intros [[B (v & Value & ?)] | [B (v & Value & ?)]]; specialize (B v Value); replace b with v by lra; easy. Qed.
