(** ** The rule Cases, for the bounds 0 and 1 on a probability: each condition in turn is 0 or 1, whatever it says *)

Fixpoint last_choice e := match e with
  | V _ | Un No _ | Bin AtMost _ _ => Some e
  | Un _ a => last_choice a
  | Bin _ a b => match last_choice b with None => last_choice a | found => found end
  | _ => None end.
Fixpoint assuming e c f := if same e f then K c else
  match f with Un o a => un o (assuming e c a) | Bin o a b => bin o (assuming e c a) (assuming e c b) | _ => f end.
Lemma assuming_ok e c w f : eval e w = val c -> eval (assuming e c f) w = eval f w.
Proof. intro H. induction f; cbn [assuming]; (destruct same eqn:S; [now rewrite <- (same_ok _ _ w S)|]);
  rewrite ?un_ok, ?bin_ok; simpl; congruence. Qed.

Fixpoint cases (axes : nat -> axis) (depth : nat) f := match last_choice f, depth with
  | Some e, S depth => let next c := cases axes depth (assuming e c f) in
    if is_condition e then next zero &&& next one else match e with V i => each_value (axes (N.to_nat i)) next | _ =>
      false end
  | _, _ => nonnegative f end.
Lemma Cases_ok depth : sound (fun g => cases (axes g) depth (term g)).
Proof. intros g H w I _ _. revert H. generalize (term g).
  induction depth as [|depth IH]; intro f; cbn [cases]; destruct (last_choice f) as [e|]; try apply nonnegative_ok.
  intro H. enough (exists c, eval e w = val c /\ cases (axes g) depth (assuming e c f) = true) as (c & Value & N%IH)
    by now rewrite assuming_ok in N.
  destruct (is_condition e) eqn:B; [|destruct e; try easy; apply (each_value_ok _ _ _ (I _) H)].
  apply both_true in H as []. destruct (is_condition_ok _ w B); [exists zero | exists one]; now autorewrite with values.
  Qed.
Definition Cases depth := Rule (Cases_ok depth).
