(** ** The rule Bernstein: the signs of coefficients show that no point of a box meets the conditions

For x from l up to h, put x = (l + h t)/(1 + t) with t >= 0. For x from l on, put x = l + t. A polynomial in t is then
positive if its constant term is, and no other coefficient is negative. Each coefficient is a polynomial in the later
variables. *)

Fixpoint coefficients (test : bool -> poly -> bool) strict p := match p with
  P _ => test strict p | X a b => test strict a &&& coefficients test false b end.
Lemma coefficients_ok test w : 0 <= w O -> (forall s p, test s p = true -> positive_if s (at_ p (later w))) ->
  forall p s, coefficients test s p = true -> positive_if s (at_ p w).
Proof. intros W T. induction p as [c|a _ b B]; intro s; [apply (T s (P c))|].
  intros [A%T H%B]%both_true. destruct s; simpl in *; nra. Qed.

(* Put top/bottom for the first variable. Give the result times a power of the bottom, and that power. *)
Fixpoint cleared top bottom p := match p with P _ => (p, P one) | X a b =>
  let (q, d) := cleared top bottom b in let d := product bottom d in
    (plus (product d (node a (P zero))) (product top q), d) end.
Lemma cleared_ok top bottom v w p : later v = later w -> 0 < at_ bottom v -> at_ top v = w O * at_ bottom v ->
  let (q, d) := cleared top bottom p in 0 < at_ d v /\ at_ q v = at_ d v * at_ p w.
Proof. intros L B T. induction p as [|a _ b IH]; cbn [cleared]; [simpl; rewrite val_one; lra|].
  destruct cleared as [q d], IH as [D Q]. autorewrite with values. rewrite Q, T, L. simpl.
  split; [now apply Rmult_lt_0_compat | ring]. Qed.

Fixpoint degree p := match p with P _ => O | X _ b => S (degree b) end.
Definition in_t (a b : Q) := X (Pq a) (Pq b).
Definition on_curve test strict (d : nat) top bottom p :=
  coefficients test strict (product (raised bottom (d - degree p)) (fst (cleared top bottom p))).
Lemma on_curve_ok test s d a b c e p w t : (forall s p, test s p = true -> positive_if s (at_ p (later w))) ->
  0 <= t -> 0 < num c + t * num e -> num a + t * num b = w O * (num c + t * num e) ->
  on_curve test s d (in_t a b) (in_t c e) p = true -> positive_if s (at_ p w).
Proof. intros T Pos B Top. pose (v i := match i with O => t | S i => w (S i) end).
  intros H%(coefficients_ok test v Pos T). generalize (cleared_ok (in_t a b) (in_t c e) v w p eq_refl).
  autorewrite with values in H. destruct cleared as [q k]. cbn [in_t at_ fst] in *. rewrite !val_of_Q in *.
  intros [D Q]; try easy. rewrite Q, <- Rmult_assoc in H.
  pose proof (Rmult_lt_0_compat _ _ (pow_lt _ (d - degree p) B) D) as F. revert H F. cbn [v].
  generalize ((num c + t * num e) ^ (d - degree p) * at_ k v). destruct s; simpl; intros; nra. Qed.

(* On a side with at most d + 1 values, those take the place of the coefficients. *)
Definition is_short a (d : nat) := match low a, high a with
  | Some l, Some h => match steps_of (spaced a), spaced a with
    | Some (_, step), _ => Qle_bool (h - l) (step * (Z.of_nat d # 1))
    | _, Among listed => Nat.leb (length (filter (is_between (low a) (high a)) listed)) (S d)
    | _, _ => Qle_bool h l end
  | _, _ => false end.
Definition on_side test a d strict p := if is_short a d then each_value a (fun c => test strict (first_is c p)) else
  match low a, high a with
  | Some l, Some h => let k := (Zpos (Qden l * Qden h) # 1)%Q in
      test strict (first_is (of_Q h) p) &&& on_curve test strict d (in_t (after 0 l (Qnum k)) (after 0 h (Qnum k)))
        (in_t k k) p
  | Some l, None => on_curve test strict 0 (in_t l 1) (in_t 1 0) p
  | None, Some h => on_curve test strict 0 (in_t h (-1)) (in_t 1 0) p
  | None, None => false end.
Lemma on_side_ok test a d s p w : (forall s p, test s p = true -> positive_if s (at_ p (later w))) -> on_axis a (w O) ->
  on_side test a d s p = true -> positive_if s (at_ p w).
Proof. intros T A. unfold on_side. destruct is_short.
  { intros (c & Value & H%T)%(each_value_ok _ _ _ A). now rewrite first_is_ok in H. }
  apply on_axis_iff in A as (_ & L & U). destruct (low a) as [l|], (high a) as [h|]; cbn [from up_to] in L, U; try easy.
  - generalize (Qden l * Qden h)%positive. intros k [End%T H]%both_true. assert (0 < IZR (Zpos k)) by now apply IZR_lt.
    destruct U as [U|U]; [|now rewrite first_is_ok in End by now rewrite val_of_Q].
    assert (0 <= (w O - num l) / (num h - w O)) as Pos by (apply Rle_mult_inv_pos; lra).
    revert H. apply (on_curve_ok _ _ _ _ _ _ _ _ _ _ T Pos); rewrite ?after_ok; change (num (Zpos k # 1)) with
      (IZR (Zpos k));
    [nra | change (num 0) with 0; cbn [Qnum]; field; lra].
  - apply (on_curve_ok _ _ _ _ _ _ _ _ _ (w O - num l) T); change (num 1) with 1; change (num 0) with 0; lra.
  - apply (on_curve_ok _ _ _ _ _ _ _ _ _ (num h - w O) T); change (num 1) with 1; change (num 0) with 0;
    change (num (-1)) with (-1); lra. Qed.

Fixpoint on_box (degrees : list nat) axes strict p := match degrees, p with
  | d :: degrees, X a b => let test := on_box degrees (later axes) in
      if is_null b then test strict a else on_side test (axes O) d strict p
  | _, _ => is_positive strict p end.
Lemma on_box_ok degrees : forall axes s p w, inside axes w -> on_box degrees axes s p = true -> positive_if s (at_ p w).
Proof. induction degrees as [|d degrees IH]; intros axes s [c|a b] w I; try apply is_positive_ok.
  pose proof (fun s p => IH (later axes) s p (later w) (fun i => I (S i))) as T. cbn [on_box].
  destruct (is_null b) eqn:Z.
  - intros H%T. cbn [at_]. now rewrite (is_null_ok _ _ Z), Rmult_0_r, Rplus_0_r.
  - apply (on_side_ok _ _ _ _ _ _ T (I O)). Qed.
Definition Bernstein degrees ws := Rule (refutes_ok (on_box degrees) ws (on_box_ok degrees)).
