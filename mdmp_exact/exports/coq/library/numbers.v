(** ** The real value of a number *)

Definition val (a : number) : R := Q2R (to_Q a).
Definition zero := of_Q 0. Definition one := of_Q 1. Definition minus_one := of_Q (-1).

Lemma val_of_Q q : val (of_Q q) = num q. Proof. rewrite num_Q2R. apply Qeq_eqR, of_Q_ok. Qed.
Lemma val_zero : val zero = 0. Proof. apply (val_of_Q 0). Qed.
Lemma val_one : val one = 1. Proof. apply (val_of_Q 1). Qed.
Lemma val_minus_one : val minus_one = -1. Proof. apply (val_of_Q (-1)). Qed.
Lemma val_sum a b : val (sum_of a b) = val a + val b.
Proof. unfold val. rewrite <- Q2R_plus. apply Qeq_eqR, sum_of_ok. Qed.
Lemma val_times a b : val (times a b) = val a * val b.
Proof. unfold val. rewrite <- Q2R_mult. apply Qeq_eqR, times_ok. Qed.
Lemma val_inverse a : val a <> 0 -> val (inverse a) = / val a.
Proof. unfold val. intro H. rewrite <- Q2R_inv; [apply Qeq_eqR, inverse_ok|].
  intro Z. apply H. rewrite (Qeq_eqR _ _ Z). apply Rmult_0_l. Qed.
Lemma val_compare a b : CompareSpec (val a = val b) (val a < val b) (val b < val a) (compare a b).
Proof. rewrite compare_ok. destruct (Qcompare_spec (to_Q a) (to_Q b)); constructor; unfold val; auto using Qeq_eqR,
  Qlt_Rlt. Qed.
Global Hint Rewrite val_of_Q val_zero val_one val_minus_one val_sum val_times : values.

Definition equal a b := match compare a b with Eq => true | _ => false end.
Definition below a b := match compare a b with Gt => false | _ => true end.
Lemma equal_spec a b : reflect (val a = val b) (equal a b).
Proof. apply iff_reflect. unfold equal. destruct (val_compare a b); split; easy || lra. Qed.
Lemma below_spec a b : reflect (val a <= val b) (below a b).
Proof. apply iff_reflect. unfold below. destruct (val_compare a b); split; easy || lra. Qed.

Fixpoint power a n := match n with O => one | S n => times a (power a n) end.
Lemma val_power a n : val (power a n) = val a ^ n.
Proof. induction n; cbn [power pow]; [apply val_one | now rewrite val_times, IHn]. Qed.

Definition rounded_down a := of_Q (Qfloor (to_Q a) # 1).
Lemma val_floor a : val (rounded_down a) = floor (val a).
Proof. unfold rounded_down, floor, Int_part. rewrite val_of_Q. set (k := Qfloor (to_Q a)).
  pose proof (Qle_Rle _ _ (Qfloor_le (to_Q a))) as L. pose proof (Qlt_Rlt _ _ (Qlt_floor (to_Q a))) as U.
  rewrite <- (num_Q2R (inject_Z _)) in L. rewrite <- (num_Q2R (inject_Z _)) in U.
  rewrite <- (up_tech (val a) k L U). apply (f_equal IZR). simpl. lia. Qed.
Global Opaque val zero one minus_one sum_of times inverse compare of_Q.
