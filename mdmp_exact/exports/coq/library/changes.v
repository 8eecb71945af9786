(** ** The rules that change the variables of a region that is to be shown empty *)

(* The goal that no point of a region meets its conditions. *)
Definition emptiness axes known := Goal axes known (K one) (K minus_one).
Lemma emptiness_ok (next : rule) axes known w : next (emptiness axes known) = true -> inside axes w ->
  Forall (meets w) known -> False.
Proof. intros H%run_ok I M. specialize (H w I M). simpl in H. autorewrite with values in H. lra. Qed.

(* Substitute: a form takes the place of variable i, which `back` gives in terms of the new variables.
   With `counted`, the form is a step times a whole number, as in Gap. *)
Definition new_axis g form (counted : option (Q * poly)) := match counted with
  | Some (step, p) => match in_steps (axes g) 0 p with
    | Some q => if is_null (minus form (multiple (of_Q step) q)) then Axis (Steps 0 step) None None else line
    | None => line end
  | None => line end.
Lemma Substitute_ok i form back counted (next : rule) : sound (fun g =>
  is_null (minus (compose back (changed variable i form) 0) (variable i)) &&&
  next (emptiness (changed (axes g) i (new_axis g form counted)) (map (replaced i back) (known g)))).
Proof. intros g [B H]%both_true w I M _. pose (v := changed w i (at_ form w)). destruct (emptiness_ok _ _ _ v H).
  - intro j. unfold v, changed. destruct (Nat.eqb j i); [|apply I]. unfold new_axis.
    destruct counted as [[step p]|]; [|easy].
    destruct in_steps as [q|] eqn:S; [|easy]. destruct (is_null (minus form _)) eqn:Z; [|easy]. split; [|easy].
    apply (in_steps_ok _ _ I) in S as [k W]. apply (is_null_ok _ w) in Z. autorewrite with values in Z.
    exists k. change (num 0) with 0. rewrite W in Z. lra.
  - apply (replaced_ok _ _ _ w); [|intros j N%Nat.eqb_neq; unfold v, changed; now rewrite N | easy].
    apply (is_null_ok _ w) in B. rewrite minus_ok, variable_ok, (compose_ok _ _ _ _ v) in B; [lra|].
    intro j. unfold v, changed. simpl. destruct (Nat.eqb j i); auto using variable_ok. Qed.
Definition Substitute i form back counted next := Rule (Substitute_ok i form back counted next).

(* Chart: the variable `lead` is positive, and becomes 1/u. Each of the `others` becomes v/u.
   Each condition is multiplied by the least power of u that leaves it a polynomial. *)
Section Charts.
Variables (lead : nat) (others : list nat).
Definition is_far i := Nat.eqb i lead ||| some (Nat.eqb i) others.
Fixpoint charted i p : nat * poly := match p with P _ => (O, p) | X a b =>
  let (m, a') := charted (S i) a in if is_null b then (m, a') else
  let (n, b') := charted i b in let n := if is_far i then S n else n in
  ((m + (n - m))%nat, plus (product (raised (variable lead) (n - m)) a')
    (product (raised (variable lead) (m - n)) (if Nat.eqb i lead then b' else product (variable i) b'))) end.
Definition image (w : outcome) i := if Nat.eqb i lead then / w lead else if is_far i then w i / w lead else w i.
Lemma charted_ok w (Z : w lead <> 0) p : forall i v, (forall j, v j = w (i + j)%nat) ->
  at_ (snd (charted i p)) (image w) = (/ w lead) ^ fst (charted i p) * at_ p v.
Proof. induction p as [|a A b B]; intros i v H; cbn [charted]; [simpl; ring|].
  specialize (A (S i) (later v)). specialize (B i v H). destruct (charted (S i) a) as [m a'], (charted i b) as [n b'].
  cbn [fst snd at_] in *. lapply A; [clear A; intro A | intro; rewrite Nat.add_succ_comm; apply H].
  destruct (is_null b) eqn:N; cbn [fst snd]; [rewrite A, (is_null_ok _ _ N); ring|].
  set (k := if is_far i then S n else n).
  assert (at_ (if Nat.eqb i lead then b' else product (variable i) b') (image w) = (/ w lead) ^ k * (v O * at_ b v)) as
    Step.
  { rewrite H, Nat.add_0_r. unfold k, is_far. destruct (Nat.eqb i lead) eqn:L; rewrite ?product_ok, ?variable_ok, B.
    - apply Nat.eqb_eq in L as ->. simpl. now field.
    - unfold image, is_far. rewrite L. destruct some; simpl; now field. }
  rewrite plus_ok, !product_ok, !raised_ok, variable_ok, Step, A. unfold image.
  rewrite Nat.eqb_refl, Rmult_plus_distr_l.
  f_equal; [|replace (m + (k - m))%nat with (k + (m - k))%nat by lia]; rewrite pow_add; ring. Qed.

Lemma Chart_ok (next : rule) : sound (fun g => is_known (known g) true (variable lead) &&& next (emptiness
  (fun i => if is_far i then line else axes g i) ((true, variable lead) :: map (fun c => (fst c,
    snd (charted 0 (snd c)))) (known g)))).
Proof. intros g [Pos H]%both_true w I M _. apply (is_known_ok _ _ _ _ M) in Pos. rewrite variable_ok in Pos.
  simpl in Pos.
  pose proof (Rinv_0_lt_compat _ Pos) as U. destruct (emptiness_ok _ _ _ (image w) H); [|constructor].
  - intro i. unfold image, is_far. destruct (Nat.eqb i lead), (some (Nat.eqb i) others); easy || apply I.
  - unfold meets. cbn [fst snd]. rewrite variable_ok. unfold image. now rewrite Nat.eqb_refl.
  - apply Forall_map. refine (Forall_impl _ _ M). intros [s p]. unfold meets. cbn [fst snd].
    rewrite (charted_ok w) with (v := w) by easy || lra. pose proof (pow_lt _ (fst (charted 0 p)) U).
    destruct s; simpl; nra. Qed.
End Charts.
Definition Chart lead others next := Rule (Chart_ok lead others next).
