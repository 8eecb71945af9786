(** ** The rule Resolve: each choice that the conditions decide is made, which leaves a polynomial *)

Section Branches.
Variable known : list condition.

(* The sign of e + f, or of f - e if not `up`. It looks inside a maximum, a minimum or a size in e. *)
Fixpoint exceeds strict (up : bool) e f := match e with
  | Bin Max a b => if up then exceeds strict up a f ||| exceeds strict up b f else exceeds strict up a f &&&
    exceeds strict up b f
  | Bin Min a b => if up then exceeds strict up a f &&& exceeds strict up b f else exceeds strict up a f |||
    exceeds strict up b f
  | Un Abs a => if up then exceeds strict true a f ||| exceeds strict false a f else exceeds strict true a f &&&
    exceeds strict false a f
  | _ => match quotient known (Bin Add (if up then e else Un Neg e) f) with Some (top, _) =>
    is_known known strict top | None => false end end.
Definition less strict a b := exceeds strict true b (Un Neg a) ||| exceeds strict false a b.

(* Each condition suggests a value for a floor. *)
Definition floors a := match quotient known a with None => [] | Some (top, _) => map (fun c : condition =>
  rounded_down (leading (minus top (multiple (times (leading top) (inverse (leading (snd c)))) (snd c))))) known end.
Definition is_floor a k := less false (K k) a &&& less true a (K (sum_of k one)) &&& equal k (rounded_down k).

Definition decide_one o a := match o with
  | Floor => match find (is_floor a) (floors a) with Some k => K k | None => un o a end
  | No => if less true (K zero) a ||| less true a (K zero) then K zero
      else if less false (K zero) a &&& less false a (K zero) then K one else un o a
  | Abs => if less false (K zero) a then a else if less false a (K zero) then un Neg a else un o a
  | _ => un o a end.
Definition compared a b otherwise := if less false a b then K one else if less true b a then K zero else otherwise.
Definition decide_two o a b := match o with
  | AtMost => compared a b (bin o a b)
  | Max => if less false b a then a else if less false a b then b else bin o a b
  | Min => if less false a b then a else if less false b a then b else bin o a b
  | _ => bin o a b end.

(* The second form keeps its outer maxima, minima and sizes, since x >= 1 shows max(x, y) >= 1 even where y is the
   greater. *)
Definition twice (e : expr) := (e, e).
Definition is_extreme e := match e with Un Abs _ | Bin (Max | Min) _ _ => true | _ => false end.
Fixpoint forms e : expr * expr := match e with
  | Un o a => let (a, a') := forms a in match o with Abs => (decide_one o a, Un o a') | _ => twice (decide_one o a) end
  | Bin o a b => let (a, a') := forms a in let (b, b') := forms b in let found := decide_two o a b in match o with
    | Max | Min => (found, Bin o a' b')
    | AtMost => twice (if is_extreme a' ||| is_extreme b' then compared a' b' found else found)
    | _ => twice found end
  | _ => twice e end.
Definition resolved e := fst (forms e).

Variable w : outcome.
Hypothesis M : Forall (meets w) known.

Lemma exceeds_ok s f e : forall up, exceeds s up e f = true ->
  positive_if s ((if up then eval e w else - eval e w) + eval f w).
Proof. assert (plain : forall e (up : bool), match quotient known (Bin Add (if up then e else Un Neg e) f) with
    Some (top, _) => is_known known s top | None => false end = true ->
      positive_if s ((if up then eval e w else - eval e w) + eval f w)).
  { intros x up. destruct quotient as [[top b]|] eqn:Q; [|easy]. apply (quotient_ok _ _ M) in Q as [B T].
    intros H%(is_known_ok _ _ _ _ M). rewrite T in H. destruct up, s; simpl in *; nra. }
  induction e as [| | |[] a A|[] a A b B]; try apply plain; clear plain; intros []; cbn [exceeds]; unfold_eval;
  first [intros [H%A H']%both_true; first [apply B in H' | apply A in H'] | intros [H|H]%one_true; first [apply A in
    H | apply B in H]];
  unfold Rabs, Rmax, Rmin; first [destruct Rle_dec | destruct Rcase_abs]; destruct s; cbn [positive_if] in *; lra. Qed.
Lemma less_ok s a b : less s a b = true -> if s then eval a w < eval b w else eval a w <= eval b w.
Proof. intros [H|H]%one_true; apply exceeds_ok in H; destruct s; simpl in H; lra. Qed.

Ltac by_cases := repeat match goal with |- context [less ?s ?a ?b] =>
  let H := fresh in destruct (less s a b) eqn:H; [apply less_ok in H | clear H]; cbv iota in * end.
Lemma decide_one_ok o a : eval (decide_one o a) w = of_unary o (eval a w).
Proof. destruct o; try apply un_ok; unfold decide_one.
  1, 2: by_cases; rewrite ?un_ok; try reflexivity; unfold_eval; rewrite ?val_zero, ?val_one in *;
    unfold no, Rabs; first [destruct Req_EM_T | destruct Rcase_abs]; lra.
  destruct find as [k|] eqn:F; [|apply un_ok]. apply find_some in
    F as [_ [[L%less_ok U%less_ok]%both_true W]%both_true].
  destruct (equal_spec k (rounded_down k)) as [E|]; [|easy]. unfold_eval. rewrite val_sum, val_one, E, val_floor in *.
  unfold floor in *. rewrite <- plus_IZR in U. unfold Int_part at 2. rewrite <- (up_tech _ _ L U). f_equal. lia. Qed.
Lemma compared_ok a b e : eval e w = at_most (eval a w) (eval b w) ->
  eval (compared a b e) w = at_most (eval a w) (eval b w).
Proof. unfold compared. by_cases; try easy; intros _; unfold_eval; rewrite ?val_zero, ?val_one; unfold at_most;
  destruct Rle_dec; lra. Qed.
Lemma decide_two_ok o a b : eval (decide_two o a b) w = of_binary o (eval a w) (eval b w).
Proof. destruct o; try apply bin_ok; unfold decide_two; [apply compared_ok, bin_ok | ..]; by_cases; try apply bin_ok;
  unfold_eval; unfold Rmax, Rmin; destruct Rle_dec; lra. Qed.
Lemma resolved_ok e : eval (resolved e) w = eval e w.
Proof. enough (eval (fst (forms e)) w = eval e w /\ eval (snd (forms e)) w = eval e w) by easy.
  induction e as [| | |o a A|o a A b B]; try easy; cbn [forms eval]; destruct (forms a) as [x x'], A as [X X'].
  - cbn [fst snd] in *. destruct o; cbn [twice fst snd eval]; now rewrite decide_one_ok, ?X, ?X'.
  - destruct (forms b) as [y y'], B as [Y Y']. cbn [fst snd] in *. destruct o; [| |destruct (_ ||| _)| |];
    cbn [twice fst snd eval]; rewrite ?compared_ok; now rewrite ?decide_two_ok, ?X, ?X', ?Y, ?Y'. Qed.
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
  - apply (is_known_ok _ _ _ w) in S; [|constructor; [unfold meets|easy]]; cbn [fst snd positive_if] in *;
    rewrite !product_ok in *.
    + rewrite T in S. pose proof (Rmult_lt_0_compat _ _ (Rmult_lt_0_compat _ _ Pos Pos) B). nra.
    + apply Rmult_le_pos; [apply Rmult_le_pos; [apply Rle_0_sqr|] |]; lra.
  - enough (0 <= val minus_one) by (rewrite val_minus_one in *; lra).
    apply (run_ok _ _ N w I); [constructor|]; try easy.
    unfold meets. simpl. autorewrite with values. lra. Qed.
Definition ResolveQuotient divisors root p next := Rule (Resolve_ok divisors root p next).
Definition Resolve := ResolveQuotient [] (P one).

(* Resume: the conditions make an expression negative, so it is enough to prove it nonnegative. *)
Lemma Resume_ok e (next : rule) : sound (fun g => let e := simplified e in
  less (known g) true e (K zero) &&& next (Goal (axes g) (known g) (guard g) e)).
Proof. intros g [L H%run_ok]%both_true w I M G. apply (less_ok _ _ M) in L. specialize (H w I M G). simpl in *.
  autorewrite with values in *. lra. Qed.
Definition Resume e next := Rule (Resume_ok e next).
