(** ** Numbers to compute with: the rationals of the standard library *)

Definition number := Q.
Definition of_Q (q : Q) : number := q.
Definition to_Q (n : number) : Q := n.
Definition reduced (q : Q) := match Qden q with xH => q | _ => Qred q end.
Definition sum_of (a b : number) : number := reduced (a + b).
Definition times (a b : number) : number := reduced (a * b).
Definition inverse : number -> number := Qinv.
Definition compare : number -> number -> comparison := Qcompare.

Lemma reduced_ok q : reduced q == q. Proof. unfold reduced. destruct (Qden q); now try apply Qred_correct. Qed.
Lemma of_Q_ok q : to_Q (of_Q q) == q. Proof. reflexivity. Qed.
Lemma sum_of_ok a b : to_Q (sum_of a b) == to_Q a + to_Q b. Proof. apply reduced_ok. Qed.
Lemma times_ok a b : to_Q (times a b) == to_Q a * to_Q b. Proof. apply reduced_ok. Qed.
Lemma inverse_ok a : to_Q (inverse a) == / to_Q a. Proof. reflexivity. Qed.
Lemma compare_ok a b : compare a b = Qcompare (to_Q a) (to_Q b). Proof. reflexivity. Qed.
