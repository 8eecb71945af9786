(** ** The rule Resolve: each choice that the conditions decide is made, which leaves a polynomial *)

Section Branches.
Variable known : list condition.

(* The sign of e + f, or of f - e if not `up`. It looks inside a maximum, a minimum or a size in e. *)
Fixpoint exceeds strict (up : bool) e f := match e with
  | Bin Max a b => if up then exceeds strict up a f ||| exceeds strict up b f else exceeds strict up a f &&& exceeds strict up b f
  | Bin Min a b => if up then exceeds strict up a f &&& exceeds strict up b f else exceeds strict up a f ||| exceeds strict up b f
  | Un Abs a => if up then exceeds strict true a f ||| exceeds strict false a f else exceeds strict true a f &&& exceeds strict false a f
  | _ => match quotient known (Bin Add (if up then e else Un Neg e) f) with Some (top, _) => is_known known strict top | None => false end end.
Definition less strict a b := exceeds strict true b (Un Neg a) ||| exceeds strict false a b.

Definition decide_one o a := match o with
  | No => if less true (K zero) a ||| less true a (K zero) then K zero
      else if less false (K zero) a &&& less false a (K zero) then K one else un o a
  | Abs => if less false (K zero) a then a else if less false a (K zero) then un Neg a else un o a
  | _ => un o a end.
Definition decide_two o a b := match o with
  | AtMost => if less false a b then K one else if less true b a then K zero else bin o a b
  | Max => if less false b a then a else if less false a b then b else bin o a b
  | Min => if less false a b then a else if less false b a then b else bin o a b
  | _ => bin o a b end.
Fixpoint resolved e := match e with
  Un o a => decide_one o (resolved a) | Bin o a b => decide_two o (resolved a) (resolved b) | _ => e end.

Variable w : outcome.
Hypothesis M : Forall (meets w) known.

Lemma exceeds_ok s f e : forall up, exceeds s up e f = true -> positive_if s ((if up then eval e w else - eval e w) + eval f w).
Proof. assert (plain : forall e (up : bool), match quotient known (Bin Add (if up then e else Un Neg e) f) with
    Some (top, _) => is_known known s top | None => false end = true -> positive_if s ((if up then eval e w else - eval e w) + eval f w)).
  { intros x up. destruct quotient as [[top b]|] eqn:Q; [|easy]. apply (quotient_ok _ _ M) in Q as [B T].
    intros H%(is_known_ok _ _ _ _ M). rewrite T in H. destruct up, s; simpl in *; nra. }
  induction e as [| | |[] a A|[] a A b B]; try apply plain; clear plain; intros []; cbn [exceeds]; unfold_eval;
  first [intros [H%A H']%both_true; first [apply B in H' | apply A in H'] | intros [H|H]%one_true; first [apply A in H | apply B in H]];
  unfold Rabs, Rmax, Rmin; first [destruct Rle_dec | destruct Rcase_abs]; destruct s; cbn [positive_if] in *; lra. Qed.
Lemma less_ok s a b : less s a b = true -> if s then eval a w < eval b w else eval a w <= eval b w.
Proof. intros [H|H]%one_true; apply exceeds_ok in H; destruct s; simpl in H; lra. Qed.

Ltac by_cases := repeat match goal with |- context [less ?s ?a ?b] =>
  let H := fresh in destruct (less s a b) eqn:H; [apply less_ok in H | clear H]; cbv iota in * end.
Lemma resolved_ok e : eval (resolved e) w = eval e w.
Proof. induction e as [| | |o a A|o a A b B]; try reflexivity; cbn [resolved eval]; rewrite <- A, <- ?B; clear A; try clear B.
  - generalize (resolved a). intro x. destruct o; try apply un_ok; unfold decide_one; by_cases; rewrite ?un_ok; try reflexivity;
    unfold_eval; rewrite ?val_zero, ?val_one in *; unfold no, Rabs; first [destruct Req_EM_T | destruct Rcase_abs]; lra.
  - generalize (resolved a) (resolved b). intros x y. destruct o; try apply bin_ok; unfold decide_two; by_cases; try apply bin_ok;
    unfold_eval; rewrite ?val_zero, ?val_one; unfold at_most, Rmax, Rmin; destruct Rle_dec; lra. Qed.
End Branches.

(* Outside: the guard is 0 on the whole region. *)
Lemma Outside_ok : sound (fun g => is_nil (resolved (known g) (un No (un No (guard g))))).
Proof. intros g H w _ M G. apply (is_nil_ok _ w) in H. rewrite (resolved_ok _ _ M), !un_ok in H. unfold_eval.
  rewrite (no_other _ G), no_zero in H; lra. Qed.
Definition Outside := Rule Outside_ok.

(* Resolve: the term is nonnegative wherever p is, and the next rule shows that no point has -p > 0.
   If the term is a quotient, then p times a square is the term times the square of the product of its divisors. *)
Definition product_all := fold_right product (P one).
Lemma Resolve_ok divisors root p (next : rule) : sound (fun g =>
  match quotient (known g) (total (summands (resolved (known g) (term g)))) with
  | Some (top, bottom) => let d := product_all divisors in each (is_known (known g) true) divisors &&&
      is_known [(false, product (product (product root root) p) bottom)] false (product (product d d) top) &&&
      next (Goal (axes g) ((true, multiple minus_one p) :: known g) (guard g) (K minus_one))
  | None => false end).
Proof. intros g H w I M G. destruct quotient as [[top bottom]|] eqn:Q; [|easy].
  apply (quotient_ok _ _ M) in Q as [B T]. rewrite summands_ok, (resolved_ok _ _ M) in T.
  apply both_true in H as [[D S]%both_true N]. assert (0 < at_ (product_all divisors) w) as Pos.
  { clear S. induction divisors as [|d l IH]; simpl; [rewrite val_one; lra|].
    apply both_true in D as [F%(is_known_ok _ _ _ _ M) R%IH]. rewrite product_ok. now apply Rmult_lt_0_compat. }
  destruct (Rle_lt_dec 0 (at_ p w)).
  - apply (is_known_ok _ _ _ w) in S; [|constructor; [unfold meets|easy]]; cbn [fst snd positive_if] in *; rewrite !product_ok in *.
    + rewrite T in S. pose proof (Rmult_lt_0_compat _ _ (Rmult_lt_0_compat _ _ Pos Pos) B). nra.
    + apply Rmult_le_pos; [apply Rmult_le_pos; [apply Rle_0_sqr|] |]; lra.
  - enough (0 <= val minus_one) by (rewrite val_minus_one in *; lra). apply (run_ok _ _ N w I); [constructor|]; try easy.
    unfold meets. simpl. autorewrite with values. lra. Qed.
Definition ResolveQuotient divisors root p next := Rule (Resolve_ok divisors root p next).
Definition Resolve := ResolveQuotient [] (P one).

(* Resume: the conditions make an expression negative, so it is enough to prove it nonnegative. *)
Lemma Resume_ok e (next : rule) : sound (fun g => let e := simplified e in
  less (known g) true e (K zero) &&& next (Goal (axes g) (known g) (guard g) e)).
Proof. intros g [L H%run_ok]%both_true w I M G. apply (less_ok _ _ M) in L. specialize (H w I M G). simpl in *.
  autorewrite with values in *. lra. Qed.
Definition Resume e next := Rule (Resume_ok e next).
