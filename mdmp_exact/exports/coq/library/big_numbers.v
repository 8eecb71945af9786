(** ** Numbers to compute with: the rationals of Bignums *)

From Bignums Require BigQ.
Module Big := Bignums.BigQ.BigQ.BigQ.
Module BigWhole := Bignums.BigZ.BigZ.BigZ.
Open Scope R_scope.

Definition number := Big.t.
Definition of_Q (q : Q) : number := match Qden q with xH => Big.of_Z (Qnum q) | _ => Big.of_Q q end.
Definition to_Q : number -> Q := Big.to_Q.
Definition sum_of : number -> number -> number := Big.add_norm.
Definition times : number -> number -> number := Big.mul_norm.
Definition inverse : number -> number := Big.inv.
Definition compare : number -> number -> comparison := Big.compare.

Lemma of_Q_ok q : to_Q (of_Q q) == q.
Proof. destruct q as [n [d|d|]]; try apply Big.spec_of_Q. unfold of_Q; simpl. now rewrite BigWhole.spec_of_Z. Qed.
Lemma sum_of_ok a b : to_Q (sum_of a b) == to_Q a + to_Q b. Proof. apply Big.spec_add_norm. Qed.
Lemma times_ok a b : to_Q (times a b) == to_Q a * to_Q b. Proof. apply Big.spec_mul_norm. Qed.
Lemma inverse_ok a : to_Q (inverse a) == / to_Q a. Proof. apply Big.spec_inv. Qed.
Lemma compare_ok a b : compare a b = Qcompare (to_Q a) (to_Q b). Proof. apply Big.spec_compare. Qed.
