(** ** A quantile *)

Definition quantile_of f level (E : means) v := exists F, (forall t, E (fun w => at_most (eval f w) t) (F t)) /\
  num level <= F v /\ forall t, t < v -> F t < num level.
Definition reaches_level f level b : need := (Bin AtMost f (C b), level).
Definition stays_under f mass b : need := (Un Neg (Un No (Bin AtMost (C b) f)), - mass)%Q.

Lemma from_level E f level b t m : is_met E (reaches_level f level b) -> num b <= t ->
  E (fun w => at_most (eval f w) t) m -> num level <= m.
Proof. intros N T M. apply (N _ _ M). intro. simpl. unfold at_most. do 2 destruct Rle_dec; lra. Qed.
Lemma under_mass E f mass b t m : linear E -> is_met E (stays_under f mass b) -> t < num b ->
  E (fun w => at_most (eval f w) t) m -> m <= num mass.
Proof. intros L N T M. enough (num (- mass) <= -2 * m + m) by (rewrite num_opp in *; lra).
  apply (N _ _ (L _ _ _ _ (-2) M M)). intro. simpl. unfold no, at_most. do 2 destruct Rle_dec; destruct Req_EM_T; lra.
  Qed.

Lemma quantile_lower p f level b mass : Qlt_bool mass level = true ->
  implies p [stays_under f mass b] (quantile_of f level) (fun v => num b <= v).
Proof. intros Less%num_lt E v (L & _) N%Forall_inv (F & Means & At & _). apply Rnot_lt_le. intro T.
  pose proof (under_mass _ _ _ _ _ _ L N T (Means v)). lra. Qed.
Lemma quantile_upper p f level b : implies p [reaches_level f level b] (quantile_of f level) (fun v => v <= num b).
Proof. intros E v _ N%Forall_inv (F & Means & _ & Before). apply Rnot_lt_le. intros T%Before.
  pose proof (from_level _ _ _ _ _ _ N (Rle_refl _) (Means _)). lra. Qed.
Lemma quantile_exists {p law} f level b mass : is_law_on (on p) law /\ fit p (under law) ->
  Qlt_bool mass level &&& law_meets law [reaches_level f level b; stays_under f mass b] = true ->
  exists v, quantile_of f level (under law) v.
Proof. intros (Law & L & _) [Less%num_lt [A B%Forall_inv]%(law_meets_ok _ _ _ Law)%Forall_cons_iff]%both_true.
  exists (num b), (fun t => fold_right (fun a sum => Q2R (fst a) * at_most (eval f (atom (snd a))) t + sum) 0 law).
  repeat split; [now apply (from_level _ _ _ _ _ _ A (Rle_refl _))|].
  intros t T. refine (Rle_lt_trans _ _ _ _ Less). now apply (under_mass _ _ _ _ _ _ L B T). Qed.
