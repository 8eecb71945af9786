(** ** Tests that stop early, and the rationals of the statement *)

Require Import Bool Qreals Qround Lra Lia.
Open Scope R_scope.

Notation "a &&& b" := (match a with true => b | false => false end) (at level 40, left associativity).
Notation "a ||| b" := (match a with true => true | false => b end) (at level 50, left associativity).
Lemma both_true (a b : bool) : a &&& b = true -> a = true /\ b = true. Proof. now destruct a. Qed.
Lemma one_true (a b : bool) : a ||| b = true -> a = true \/ b = true. Proof. destruct a; auto. Qed.

Fixpoint each {A} (test : A -> bool) (l : list A) := match l with [] => true | a :: l => test a &&& each test l end.
Fixpoint some {A} (test : A -> bool) (l : list A) := match l with [] => false | a :: l => test a ||| some test l end.
Lemma each_true {A} test (l : list A) a : each test l = true -> In a l -> test a = true.
Proof. induction l; [easy|]. intros []%both_true [<-|]; auto. Qed.
Lemma some_true {A} test (l : list A) : some test l = true -> exists a, In a l /\ test a = true.
Proof. induction l; [easy|]. intros [H | (b & ? & ?)%IHl]%one_true; simpl; eauto. Qed.

(* This is Q2R, but it unfolds to the numeral that the statement has. *)
Definition num (q : Q) : R := match Qden q with xH => IZR (Qnum q) | d => IZR (Qnum q) / IZR (Zpos d) end.
Lemma num_Q2R q : num q = Q2R q.
Proof. destruct q as [n [d|d|]]; try reflexivity. unfold num, Q2R; simpl; field. Qed.
Ltac numerals := change (num 0) with 0 in *; change (num 1) with 1 in *; change (num (-1)) with (-1) in *.
Lemma num_plus a b : num (a + b) = num a + num b. Proof. rewrite !num_Q2R. apply Q2R_plus. Qed.
Lemma num_mult a b : num (a * b) = num a * num b. Proof. rewrite !num_Q2R. apply Q2R_mult. Qed.
Lemma num_opp a : num (- a) = - num a. Proof. rewrite !num_Q2R. apply Q2R_opp. Qed.
Lemma num_minus a b : num (a - b) = num a - num b. Proof. rewrite !num_Q2R. apply Q2R_minus. Qed.
Lemma num_le a b : Qle_bool a b = true -> num a <= num b.
Proof. rewrite !num_Q2R, Qle_bool_iff. apply Qle_Rle. Qed.
Definition Qlt_bool a b := negb (Qle_bool b a).
Lemma num_lt a b : Qlt_bool a b = true -> num a < num b.
Proof. unfold Qlt_bool. rewrite !num_Q2R, negb_true_iff, <- not_true_iff_false, Qle_bool_iff.
  intro H. now apply Qlt_Rlt, Qnot_le_lt. Qed.
Lemma num_eq a b : Qeq_bool a b = true -> num a = num b.
Proof. rewrite !num_Q2R, Qeq_bool_iff. apply Qeq_eqR. Qed.
