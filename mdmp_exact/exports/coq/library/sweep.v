(** ** The rule Sweep: the variables take their values in turn, and equal states are merged

A state is what is left of the guard and of the term, with a constant to add. Of equal states, the least constant
counts.
A summand waits outside the states until one of its variables has its turn. *)

Require Orders Mergesort.

Record state := State { so_far : number; state_guard : expr; state_term : expr }.
Definition state_order s t := order (state_term s) (state_term t) ;; order (state_guard s) (state_guard t).
Module StateOrder <: Orders.TotalLeBool.
  Definition t := state.
  Definition leb s t := match state_order s t with Gt => match state_order t s with Gt => true | _ => false end | _ =>
    true end.
  Lemma leb_total s t : leb s t = true \/ leb t s = true.
  Proof. unfold leb. destruct (state_order s t), (state_order t s); auto. Qed.
End StateOrder.
Module States := Mergesort.Sort StateOrder.

(* A state stands for a point if its guard holds there, and if its value there is at most a limit. *)
Definition stands_for w limit s := eval (state_guard s) w <> 0 /\ val (so_far s) + eval (state_term s) w <= limit.

Definition merge s sorted := match sorted with
  | t :: rest => if same (state_term s) (state_term t) &&& same (state_guard s) (state_guard t)
      then (if below (so_far s) (so_far t) then s else t) :: rest else s :: sorted
  | [] => [s] end.
Definition merged states := fold_right merge [] (States.sort states).
Lemma merged_ok w limit states : Exists (stands_for w limit) states -> Exists (stands_for w limit) (merged states).
Proof. intros H%(Permutation.Permutation_Exists (States.Permuted_sort states)). unfold merged.
  induction (States.sort states) as [|s l IH]; [easy|]. cbn [fold_right].
  assert (Exists (stands_for w limit) (s :: fold_right merge [] l)) as E by (inversion H; auto). clear H IH.
  destruct (fold_right merge [] l) as [|t rest]; [easy|]. cbn [merge]. destruct (_ &&& _) eqn:S; [|easy].
  apply both_true in S as [T%(same_ok _ _ w) G%(same_ok _ _ w)]. rewrite !Exists_cons in *.
  destruct E as [[]|[[]|]]; [left | left | now right]; destruct (below_spec (so_far s) (so_far t)); split;
    congruence || lra. Qed.

Definition moved i c more s :=
  let guard := with_value i c (state_guard s) in
  let e := shifted (so_far s) (add (with_value i c (state_term s)) more) in
  if is_nil guard then [] else
  match constant e, in_front e with
  | Some d, _ => [State d guard (K zero)] | _, Some (d, rest) => [State d guard rest] | _, _ =>
    [State zero guard e] end.
Lemma moved_ok w limit i c more s : w (N.to_nat i) = val c -> stands_for w limit s ->
  Exists (stands_for w (limit + eval more w)) (moved i c more s).
Proof. intros Value [G B]. unfold moved. rewrite <- (with_value_ok i c) in G, B by easy.
  destruct is_nil eqn:Z; [now apply (is_nil_ok _ w) in Z|]. remember (shifted _ _) as e eqn:E.
  assert (eval e w <= limit + eval more w) as H by (rewrite E, shifted_ok, add_ok; lra). clear E.
  if_constant e; [|if_in_front e]; constructor; split; try easy; simpl in *; rewrite ?val_zero; lra. Qed.

Fixpoint mentions i e := match e with
  V j => N.eqb i j | Un _ a => mentions i a | Bin _ a b => mentions i a ||| mentions i b | _ => false end.
Fixpoint sweep (axes : nat -> axis) (turns : list N) waiting states := match turns with
  | [] => let rest := total waiting in
      each (fun s => holds_here (state_guard s) (shifted (so_far s) (add (state_term s) rest))) states
  | i :: turns => let (now, waiting) := partition (fun part => mentions i (snd part)) waiting in
    match values (axes (N.to_nat i)) with None => false | Some vs => sweep axes turns waiting (merged
      (flat_map (fun v => let c := of_Q v in flat_map (moved i c (with_value i c (total now))) states) vs)) end end.
Lemma sweep_ok axes w (I : inside axes w) turns : forall waiting states limit, sweep axes turns waiting states = true ->
  Exists (stands_for w limit) states -> 0 <= limit + eval (total waiting) w.
Proof. induction turns as [|i turns IH]; intros waiting states limit H (s & In & S)%Exists_exists; cbn [sweep] in H.
  - destruct S as [G B]. pose proof (holds_here_ok _ _ w (each_true _ _ _ H In) G) as N.
    rewrite shifted_ok, add_ok in N. lra.
  - generalize (total_partition (fun part => mentions i (snd part)) waiting w). destruct partition as [now rest].
    intros ->.
    destruct values as [vs|] eqn:Values; [|easy]. destruct (values_ok _ _ _ (I _) Values) as (v & InV & Value).
    rewrite <- val_of_Q in Value. rewrite <- Rplus_assoc. apply (IH _ _ _ H), merged_ok.
    apply Exists_flat_map, Exists_exists. exists v. split; [easy|]. apply Exists_flat_map, Exists_exists. exists s.
    rewrite <- (with_value_ok _ _ (total now) _ Value). auto using moved_ok. Qed.

Lemma Sweep_ok turns : sound (fun g => sweep (axes g) turns (summands (term g)) [State zero (guard g) (K zero)]).
Proof. intros g H w I _ G. rewrite <- summands_ok, <- Rplus_0_l. apply (sweep_ok _ _ I _ _ _ _ H).
  constructor. split; [easy|]. simpl. rewrite val_zero. lra. Qed.
Definition Sweep (turns : list N) := Rule (Sweep_ok turns).
