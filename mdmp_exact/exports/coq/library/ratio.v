(** ** A ratio of means *)

Definition ratio_of top bottom (E : means) v := exists a b, E (eval top) a /\ E (eval bottom) b /\ 0 < b /\ v = a / b.
Definition excess top bottom r := Bin Add top (Bin Mul (C (- r)) bottom).
Lemma ratio_lower p top bottom r : implies p [(excess top bottom r, 0%Q)] (ratio_of top bottom) (fun v => num r <= v).
Proof. intros E v (L & _) N%Forall_inv (a & b & A & B & Pos & ->). assert (a = a / b * b) by (field; lra).
  enough (0 <= - num r * b + a) by nra. apply (N _ _ (L _ _ _ _ (- num r) B A)). intro. simpl. rewrite num_opp. lra.
  Qed.
Lemma ratio_upper p top bottom r : implies p [(Un Neg (excess top bottom r), 0%Q)] (ratio_of top bottom) (fun v =>
  v <= num r).
Proof. intros E v (L & _) N%Forall_inv (a & b & A & B & Pos & ->). assert (a = a / b * b) by (field; lra).
  enough (0 <= num r * b + (-2 * a + a)) by nra. apply (N _ _ (L _ _ _ _ (num r) B (L _ _ _ _ (-2) A A))).
  intro. simpl. rewrite num_opp. lra. Qed.
Lemma ratio_exists top bottom least law : Qlt_bool 0 least &&& is_at_least (sum_over law bottom) least = true ->
  exists v, ratio_of top bottom (under law) v.
Proof. intros [Pos%num_lt B%(is_at_least_ok _ _ (atom []))]%both_true. do 3 eexists.
  split; [reflexivity | split; [apply sum_over_ok | split; [apply (Rlt_le_trans _ _ _ Pos B) | reflexivity]]]. Qed.
