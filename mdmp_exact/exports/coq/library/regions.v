(** ** The rules that divide a region, or say more about it; and Combine, which shows one empty

A step names a condition by its place in the list, where the newest has the place 0. *)

Definition given c g := Goal (axes g) (c :: known g) (guard g) (term g).
Definition changed {A} (f : nat -> A) i a := fun j => if Nat.eqb j i then a else f j.
Definition with_ends i l h g := Goal (changed (axes g) i (Axis (spaced (axes g i)) l h)) (known g) (guard g) (term g).
Lemma with_ends_ok i l h g w : inside (axes g) w -> from l (w i) -> up_to h (w i) ->
  inside (axes (with_ends i l h g)) w.
Proof. intros I L H j. simpl. unfold changed. destruct (Nat.eqb_spec j i) as [->|]; [|apply I].
  specialize (I i). rewrite on_axis_iff in *. simpl. tauto. Qed.
Lemma use_given (next : rule) c g w : next (given c g) = true -> meets w c ->
  inside (axes g) w -> Forall (meets w) (known g) -> eval (guard g) w <> 0 -> 0 <= eval (term g) w.
Proof. intros H%run_ok Meets I M. apply H; [easy | now constructor]. Qed.

(* Split: p >= 0, or -p > 0. *)
Lemma Split_ok p (yes other : rule) : sound (fun g => yes (given (false, p) g) &&& other (given (true,
  multiple minus_one p) g)).
Proof. intros g [A B]%both_true w. destruct (Rle_lt_dec 0 (at_ p w)); [now apply (use_given _ _ _ _ A)|].
  apply (use_given _ _ _ _ B). unfold meets. simpl. autorewrite with values. lra. Qed.
Definition Split p yes other := Rule (Split_ok p yes other).

(* Greatest: one of some polynomials is the first of the greatest. *)
Definition ahead strict p others := map (fun q => (strict : bool, minus p q)) others.
Fixpoint greatest earlier (parts : list (poly * rule)) g := match parts with [] => true | (p, next) :: parts =>
  next (Goal (axes g) (ahead true p earlier ++ ahead false p (map fst parts) ++ known g) (guard g) (term g)) &&&
    greatest (p :: earlier) parts g end.
Lemma Greatest_ok first parts : sound (greatest [] (first :: parts)).
Proof. intros g H w I M G. assert (exists q, In q (map fst (first :: parts)) /\ Forall (fun r =>
  at_ r w < at_ q w) []) as E by (eexists; simpl; eauto).
  revert H E. generalize (@nil poly). induction (first :: parts) as [|[p next] l IH]; intros earlier H (q & Q & Beats);
    [easy|].
  apply both_true in H as [A%run_ok B]. cbn [map fst In] in Q.
  assert (rises : forall r, at_ q w <= at_ r w -> Forall (fun s => at_ s w < at_ r w) earlier) by (intros;
    refine (Forall_impl _ _ Beats); intros; lra).
  destruct (Forall_Exists_dec (fun r => at_ r w <= at_ p w) (fun r =>
    Rle_dec _ _) (map fst l)) as [Top | (r & ? & ?)%Exists_exists].
  - apply A; try easy. cbn [known]. unfold ahead. rewrite !Forall_app.
    repeat split; [apply Forall_map; refine (Forall_impl _ _ (rises p _)) | apply Forall_map;
      refine (Forall_impl _ _ Top) | easy];
    try (intros; unfold meets; simpl; rewrite minus_ok; lra).
    destruct Q as [<-|Q]; [lra | apply (proj1 (Forall_forall _ _) Top _ Q)].
  - apply (IH _ B). destruct (Rle_lt_dec (at_ q w) (at_ r w)); [exists r | exists q];
    (split; [|constructor; [|apply rises]; lra]); [easy | destruct Q as [<-|]; [lra | easy]]. Qed.
Definition Greatest first parts := Rule (Greatest_ok first parts).

(* Square: p^2 >= 0. *)
Lemma Square_ok p (next : rule) : sound (fun g => next (given (false, product p p) g)).
Proof. intros g H w. apply (use_given _ _ _ _ H). unfold meets. simpl. rewrite product_ok. apply Rle_0_sqr. Qed.
Definition Square p next := Rule (Square_ok p next).

(* From and UpTo: an end of an axis is a condition. *)
Definition above i l := minus (variable i) (Pq l).
Definition beneath i h := minus (Pq h) (variable i).
Lemma From_ok i (next : rule) : sound (fun g => match low (axes g i) with Some l => next (given (false,
  above i l) g) | None => false end).
Proof. intros g H w I. destruct (proj1 (on_axis_iff _ _) (I i)) as (_ & L & _). destruct low; [|easy].
  apply (use_given _ _ _ _ H); [|easy]. unfold meets, above. simpl in *. autorewrite with values. lra. Qed.
Definition From i next := Rule (From_ok i next).
Lemma UpTo_ok i (next : rule) : sound (fun g => match high (axes g i) with Some h => next (given (false,
  beneath i h) g) | None => false end).
Proof. intros g H w I. destruct (proj1 (on_axis_iff _ _) (I i)) as (_ & _ & U). destruct high; [|easy].
  apply (use_given _ _ _ _ H); [|easy]. unfold meets, beneath. simpl in *. autorewrite with values. lra. Qed.
Definition UpTo i next := Rule (UpTo_ok i next).

(* Narrow: the conditions give an axis new ends. An end that is not named stays. *)
Definition or_else (new old : option Q) := match new with Some _ => new | None => old end.
Definition is_end g (form : Q -> poly) new := match new with Some q => is_known (known g) false (form q) | None =>
  true end.
Lemma Narrow_ok i l h (next : rule) : sound (fun g => is_end g (above i) l &&& is_end g (beneath i) h &&&
  next (with_ends i (or_else l (low (axes g i))) (or_else h (high (axes g i))) g)).
Proof. intros g [[L U]%both_true H%run_ok]%both_true w I M. apply H; [|easy].
  destruct (proj1 (on_axis_iff _ _) (I i)) as (_ & ? & ?).
  apply with_ends_ok; [easy | destruct l | destruct h]; try easy;
  [apply (is_known_ok _ _ _ w M) in L | apply (is_known_ok _ _ _ w M) in U];
  unfold above, beneath in *; cbn [positive_if] in *; autorewrite with values in *; simpl; lra. Qed.
Definition Narrow i l h next := Rule (Narrow_ok i l h next).

(* Cut: a variable is at most x or at least y, as its axis has no value strictly between them. *)
Definition are_neighbours s x y := Qle_bool y x ||| match steps_of s, s with
  | Some (a, d), _ => let k := count a d x in Qle_bool 0 d &&& Qle_bool (after a d k) x &&&
    Qle_bool y (after a d (k + 1))
  | _, Among listed => each (fun v => Qle_bool v x ||| Qle_bool y v) listed
  | _, _ => false end.
Lemma are_neighbours_ok s x y t : are_neighbours s x y = true -> has_spacing s t -> t <= num x \/ num y <= t.
Proof. intros [H%num_le | H]%one_true S; [lra|]. generalize (steps_of_ok s t). destruct steps_of as [[a d]|].
  - intro E. apply E in S as [k ->]. rewrite <- after_ok. apply both_true in H as [[D A%num_le]%both_true B%num_le].
    destruct (Z_le_gt_dec k (count a d x)) as [L|L]; [|assert (count a d x + 1 <= k)%Z as L' by lia; clear L;
      rename L' into L];
    apply (after_le a d _ _ D) in L; lra.
  - destruct s; try easy. apply in_map_iff in S as (v & <- & [?%num_le | ?%num_le]%(each_true _ _ _ H)%one_true); auto.
    Qed.
Lemma Cut_ok i x y (lower upper : rule) : sound (fun g => are_neighbours (spaced (axes g i)) x y &&&
  lower (with_ends i (low (axes g i)) (Some x) g) &&& upper (with_ends i (Some y) (high (axes g i)) g)).
Proof. intros g [[N A%run_ok]%both_true B%run_ok]%both_true w I.
  destruct (proj1 (on_axis_iff _ _) (I i)) as (S & ? & ?).
  destruct (are_neighbours_ok _ _ _ _ N S); [apply A | apply B]; now apply with_ends_ok. Qed.
Definition Cut i x y lower upper := Rule (Cut_ok i x y lower upper).

(* Fix: a variable with one value is replaced by it. *)
Definition replaced i p (c : condition) := (fst c, compose (snd c) (changed variable i p) 0).
Lemma replaced_ok i p v w known : at_ p v = w i -> (forall j, j <> i -> v j = w j) ->
  Forall (meets w) known -> Forall (meets v) (map (replaced i p) known).
Proof. intros A B M. apply Forall_map. refine (Forall_impl _ _ M). intro c. unfold meets. simpl.
  rewrite (compose_ok _ _ _ _ w); [easy|]. intro j. unfold changed. simpl.
  destruct (Nat.eqb_spec j i) as [->|]; rewrite ?variable_ok; auto. Qed.
Lemma Fix_ok i x (next : rule) : sound (fun g => is_end g (above i) (Some x) &&& is_end g (beneath i) (Some x) &&&
  let fixed := with_value (N.of_nat i) (of_Q x) in
    next (Goal (axes g) (map (replaced i (Pq x)) (known g)) (fixed (guard g)) (fixed (term g)))).
Proof. intros g [[L U]%both_true H%run_ok]%both_true w I M G. apply (is_known_ok _ _ _ w M) in L, U.
  unfold above, beneath in *. cbn [positive_if] in *. autorewrite with values in *.
  assert (w (N.to_nat (N.of_nat i)) = val (of_Q x)) as Value by (rewrite Nnat.Nat2N.id, val_of_Q; lra).
  rewrite <- (with_value_ok _ _ _ _ Value) in G. rewrite <- (with_value_ok _ _ _ _ Value).
  refine (H w I _ G). apply (replaced_ok _ _ _ w); [rewrite Pq_ok; lra | easy..]. Qed.
Definition Fix i x next := Rule (Fix_ok i x next).

(* Gap: a polynomial with whole coefficients, in the numbers of steps of some variables, is >= 1 or <= 0. *)
Fixpoint in_steps (axes : nat -> axis) i p : option poly := match p with
  | P c => if equal c (rounded_down c) then Some p else None
  | X a b => match in_steps axes (S i) a with None => None | Some a => if is_null b then Some a else
    match steps_of (spaced (axes i)), in_steps axes i b with
    | Some (s, d), Some b => if equal (of_Q d) zero then None else Some (plus a (product (multiple (inverse (of_Q d))
      (above i s)) b))
    | _, _ => None end end end.
Lemma in_steps_ok axes w (I : inside axes w) p : forall i q, in_steps axes i p = Some q -> whole (at_ q w).
Proof. induction p as [|a A b B]; intros i q; cbn [in_steps].
  - destruct (equal_spec c (rounded_down c)) as [E|]; [|easy]. intros [= <-]. simpl. rewrite E, val_floor. now eexists.
  - specialize (A (S i)). specialize (B i). destruct (in_steps axes (S i) a); [|easy]. destruct (is_null b); [auto|].
    destruct (proj1 (on_axis_iff _ _) (I i)) as (S & _). generalize (steps_of_ok (spaced (axes i)) (w i)).
    destruct steps_of as [[s d]|], (in_steps axes i b); try easy. intro E. destruct (proj1 E S) as [k W].
    destruct (equal_spec (of_Q d) zero) as [|D]; [easy|]. intros [= <-]. rewrite val_zero in D. unfold above.
    destruct (A _ eq_refl) as [m M], (B _ eq_refl) as [n N]. exists (m + k * n)%Z. autorewrite with values.
    rewrite val_inverse, M, N, W, plus_IZR, mult_IZR by easy. rewrite val_of_Q in *. now field. Qed.
Lemma Gap_ok p (lower upper : rule) : sound (fun g => match in_steps (axes g) 0 p with
  Some q => lower (given (false, multiple minus_one q) g) &&& upper (given (false, minus q (P one)) g) | None =>
    false end).
Proof. intros g H w I. destruct in_steps as [q|] eqn:S; [|easy]. apply (in_steps_ok _ _ I) in S as [k W].
  apply both_true in H as [A B].
  destruct (Z_le_gt_dec k 0) as [L%IZR_le | L%Z.gt_lt%Zlt_le_succ%IZR_le];
    [apply (use_given _ _ _ _ A) | apply (use_given _ _ _ _ B)];
  try easy; unfold meets; simpl in *; autorewrite with values; lra. Qed.
Definition Gap p lower upper := Rule (Gap_ok p lower upper).

(* A weighted sum of products of conditions is a condition. It is strict if a whole product is. *)
Definition weights := list (positive * list nat).
Definition product_of known (t : positive * list nat) : condition := fold_right (fun k (c : condition) =>
  let d := nth k known (false, P zero) in (fst d &&& fst c, product (snd d) (snd c))) (true,
    Pq (Zpos (fst t) # 1)) (snd t).
Definition weighted known (ws : weights) : condition := fold_right (fun t (c : condition) =>
  let d := product_of known t in (fst d ||| fst c, plus (snd d) (snd c))) (false, P zero) ws.
Lemma weighted_ok known ws w : Forall (meets w) known -> meets w (weighted known ws).
Proof. intro M. assert (Z : meets w (false, P zero)) by (unfold meets; simpl; rewrite val_zero; lra).
  assert (N : forall k, meets w (nth k known (false, P zero))) by (induction M; intros []; simpl; auto).
  assert (T : forall t, meets w (product_of known t)).
  { intros [m places]. unfold product_of. cbn [fst snd]. induction places as [|k places IH]; cbn [fold_right].
    - unfold meets. cbn [fst snd]. rewrite Pq_ok. now apply IZR_lt.
    - specialize (N k). destruct nth as [[] ?], fold_right as [[] ?]; unfold meets in *; cbn [fst snd positive_if] in *;
      rewrite product_ok; nra. }
  unfold weighted. induction ws as [|t ws IH]; [easy|]. cbn [fold_right]. specialize (T t).
  destruct product_of as [[] ?], fold_right as [[] ?]; unfold meets in *; cbn [fst snd positive_if] in *;
    rewrite plus_ok; lra. Qed.

(* No point meets the conditions, if a test shows that the opposite of their weighted sum holds on the axes. *)
Definition refutes (test : (nat -> axis) -> bool -> poly -> bool) ws g :=
  let (strict, p) := weighted (known g) ws in test (axes g) (negb strict) (multiple minus_one p).
Lemma refutes_ok test ws : (forall axes s p w, inside axes w -> test axes s p = true -> positive_if s (at_ p w)) ->
  sound (refutes test ws).
Proof. intros T g H w I M%(weighted_ok _ ws) _. unfold refutes in H. destruct weighted as [strict p].
  apply (T _ _ _ _ I) in H.
  autorewrite with values in H. unfold meets in M. destruct strict; simpl in *; lra. Qed.

(* Combine: the sum is a constant of the wrong sign. Its squares come from Square. *)
Definition Combine ws := Rule (refutes_ok (fun _ => is_positive) ws (fun _ s p w _ => is_positive_ok s p w)).
