(** ** A mean *)

Definition mean_of f (E : means) v := E (eval f) v.
Lemma mean_lower p f b : implies p [(f, b)] (mean_of f) (fun v => num b <= v).
Proof. intros E v _ N%Forall_inv F. apply (N _ _ F). intro. apply Rle_refl. Qed.
Lemma mean_upper p f b : implies p [(Un Neg f, - b)%Q] (mean_of f) (fun v => v <= num b).
Proof. intros E v (L & _) N%Forall_inv F. enough (num (- b) <= -2 * v + v) by (rewrite num_opp in *; lra).
  apply (N _ _ (L _ _ _ _ (-2) F F)). intro. simpl. lra. Qed.
Lemma mean_exists f law : exists v, mean_of f (under law) v. Proof. now eexists. Qed.
