(** ** The sign of an expression with no variable left, which is a rational number *)

Definition nonnegative e := match constant e with Some c => below zero c | None => false end.
Lemma nonnegative_ok e w : nonnegative e = true -> 0 <= eval e w.
Proof. unfold nonnegative. if_constant e; [|easy]. rewrite <- val_zero. now destruct (below_spec zero n). Qed.
