(** ** The sign of an expression with no variable left, by the verified functions of Interval *)

Require Interval.Real.Xreal Interval.Interval.Interval Interval.Interval.Float_full.
Require Interval.Float.Specific_bigint Interval.Float.Specific_ops.

Module Enclosures.
Import Xreal Interval Specific_bigint Specific_ops Float_full.
Module F := SpecificFloat BigIntRadix2.
Module I := FloatIntervalFull F.
Notation has i t := (contains (I.convert i) (Xreal t)).

Section Precision.
Variable bits : F.precision.

Definition quotient n d := I.div bits (I.fromZ bits n) (I.fromZ bits (Zpos d)).
Lemma quotient_ok n d : has (quotient n d) (IZR n / IZR (Zpos d)).
Proof. generalize (I.div_correct bits _ _ _ _ (I.fromZ_correct bits n) (I.fromZ_correct bits (Zpos d))).
  cbn [Xbind2]. unfold Xdiv'. rewrite is_zero_false; [easy | now apply not_0_IZR]. Qed.
Definition rational (q : Q) := match Qden q with xH => I.fromZ bits (Qnum q) | d => quotient (Qnum q) d end.
Lemma rational_ok q : has (rational q) (num q).
Proof. destruct q as [n [d|d|]]; try apply quotient_ok. apply I.fromZ_correct. Qed.

Definition is_nonnegative i := match I.sign_large i with Xeq | Xgt => true | _ => false end.
Lemma is_nonnegative_ok i t : has i t -> is_nonnegative i = true -> 0 <= t.
Proof. intro T. unfold is_nonnegative. generalize (I.sign_large_correct i).
  destruct I.sign_large; try easy; intros H _; specialize (H _ T); [injection H as ->; lra | apply H]. Qed.
Definition is_negative i := match I.sign_strict i with Xlt => true | _ => false end.
Lemma is_negative_ok i t : has i t -> is_negative i = true -> t < 0.
Proof. intro T. unfold is_negative. generalize (I.sign_strict_correct i).
  destruct I.sign_strict; try easy. intros H _. apply (H _ T). Qed.

(* The value s if the real in i is nonnegative, and the value t if it is negative. *)
Definition by_sign i s t := if is_nonnegative i then s else if is_negative i then t else I.nai.
Lemma by_sign_ok i s t x y : has i x -> (0 <= x -> has s y) -> (x < 0 -> has t y) -> has (by_sign i s t) y.
Proof. intros X S T. unfold by_sign. destruct (is_nonnegative i) eqn:P; [eauto using is_nonnegative_ok|].
  destruct (is_negative i) eqn:N; [eauto using is_negative_ok | exact I]. Qed.

Definition of_one o i := match o with
  | Neg => I.neg i | Inv => I.inv bits i | Abs => I.abs i | Exp => I.exp bits i | Ln => I.ln bits i
  | Sin => I.sin bits i | Cos => I.cos bits i | Sqrt => I.sqrt bits i | Atan => I.atan bits i
  | Power n => Nat.iter n (I.mul bits i) (rational 1)
  | No => by_sign (I.neg (I.abs i)) (rational 1) (rational 0)
  | Floor => I.nai end.
Lemma of_one_ok o i t : has i t -> has (of_one o i) (of_unary o t).
Proof. assert (undefined : forall j y, contains j Xnan -> contains j y) by now intros [].
  intro H. destruct o; cbn [of_one of_unary].
  - apply (I.neg_correct _ _ H).
  - generalize (I.inv_correct bits _ _ H). cbn [Xbind]. unfold Xinv'. destruct is_zero; auto.
  - apply (by_sign_ok _ _ _ (- Rabs t) _ (I.neg_correct _ _ (I.abs_correct _ _ H))); intro S;
    [rewrite no_zero; [apply (rational_ok 1)|] | rewrite no_other; [apply (rational_ok 0)|]];
    unfold Rabs in S; destruct Rcase_abs; lra.
  - apply (I.abs_correct _ _ H).
  - exact I.
  - apply (I.exp_correct bits _ _ H).
  - generalize (I.ln_correct bits _ _ H). cbn [Xbind]. unfold Xln'. destruct is_positive; auto.
  - apply (I.sin_correct bits _ _ H).
  - apply (I.cos_correct bits _ _ H).
  - apply (I.sqrt_correct bits _ _ H).
  - apply (I.atan_correct bits _ _ H).
  - induction n as [|n IH]; [apply (rational_ok 1) | apply (I.mul_correct bits _ _ _ _ H IH)]. Qed.

Definition half_of i j k := I.mul bits (quotient 1 2) (I.add bits (I.add bits i j) k).
Definition of_two o i j := match o with
  | Add => I.add bits i j | Mul => I.mul bits i j
  | AtMost => by_sign (I.sub bits j i) (rational 1) (rational 0)
  | Max => half_of i j (I.abs (I.sub bits j i)) | Min => half_of i j (I.neg (I.abs (I.sub bits j i))) end.
Lemma of_two_ok o i j s t : has i s -> has j t -> has (of_two o i j) (of_binary o s t).
Proof. intros S T. pose proof (I.add_correct bits _ _ _ _ S T) as A. pose proof (I.sub_correct bits _ _ _ _ T S) as D.
  assert (half : forall k x y, has k x -> y = 1 / 2 * (s + t + x) -> has (half_of i j k) y).
  { intros k x y X ->. apply (I.mul_correct bits _ _ _ _ (quotient_ok 1 2) (I.add_correct bits _ _ _ _ A X)). }
  destruct o; cbn [of_two of_binary].
  - exact A.
  - apply (I.mul_correct bits _ _ _ _ S T).
  - unfold at_most. apply (by_sign_ok _ _ _ (t - s) _ D); destruct Rle_dec; intro; try lra;
    [apply (rational_ok 1) | apply (rational_ok 0)].
  - apply (half _ (Rabs (t - s)) _ (I.abs_correct _ _ D)). unfold Rmax, Rabs. destruct Rle_dec, Rcase_abs; lra.
  - apply (half _ (- Rabs (t - s)) _ (I.neg_correct _ _ (I.abs_correct _ _ D))).
    unfold Rmin, Rabs. destruct Rle_dec, Rcase_abs; lra. Qed.

Fixpoint enclosure e := match e with
  | K c => rational (to_Q c) | Un o a => of_one o (enclosure a) | Bin o a b => of_two o (enclosure a) (enclosure b)
  | _ => I.nai end.
Lemma enclosure_ok e w : has (enclosure e) (eval e w).
Proof. induction e; try exact I; cbn [enclosure eval]; auto using of_one_ok, of_two_ok.
  change (val c) with (Q2R (to_Q c)). rewrite <- num_Q2R. apply rational_ok. Qed.
End Precision.

Definition shows e bits := is_nonnegative (enclosure (F.PtoP bits) e).
Lemma shows_ok e w bits : shows e bits = true -> 0 <= eval e w.
Proof. apply is_nonnegative_ok, enclosure_ok. Qed.
End Enclosures.

(* Few bits are tried first. *)
Definition nonnegative e := match constant e with
  | Some c => below zero c | None => some (Enclosures.shows e) [40; 120; 400; 1500; 6000]%positive end.
Lemma nonnegative_ok e w : nonnegative e = true -> 0 <= eval e w.
Proof. unfold nonnegative. if_constant e; [rewrite <- val_zero; now destruct (below_spec zero n)|].
  intros (bits & _ & S)%some_true. apply (Enclosures.shows_ok _ _ _ S). Qed.
