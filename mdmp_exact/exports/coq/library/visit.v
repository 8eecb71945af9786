(** ** The rule Visit: the term is evaluated at each point of finite axes

Its polynomial summands are added up first, and then take the values of the variables by Horner's scheme. *)

Fixpoint sorted_out (parts : list (number * expr)) : poly * expr := match parts with
  | [] => (P zero, K zero)
  | (c, e) :: parts => let (p, rest) := sorted_out parts in match quotient [] e with
    | Some (top, P b) => if equal b one then (plus (multiple c top) p, rest) else (p, add (scaled c e) rest)
    | _ => (p, add (scaled c e) rest) end end.
Lemma sorted_out_ok parts w : let (p, rest) := sorted_out parts in at_ p w + eval rest w = eval (total parts) w.
Proof. induction parts as [|[c e] parts IH]; cbn [sorted_out]; [simpl; rewrite val_zero; ring|].
  destruct (sorted_out parts) as [p rest]. rewrite total_cons, <- IH.
  destruct (quotient [] e) as [[top [b|]]|] eqn:Q; [destruct (equal_spec b one) as [B|]|..]; rewrite ?add_ok,
    ?scaled_ok; try ring.
  apply (quotient_ok _ w) in Q as [_ T]; [|easy]. autorewrite with values in *. rewrite T, B. ring. Qed.

Fixpoint visit (axes : nat -> axis) (left : nat) i p guard rest := is_nil guard ||| match left, p with
  | O, P c => holds_here guard (shifted c rest)
  | O, _ => false
  | S n, _ => each_value (axes (N.to_nat i)) (fun c =>
      visit axes n (N.succ i) (first_is c p) (with_value i c guard) (with_value i c rest)) end.
Lemma visit_ok axes w (I : inside axes w) n : forall i p guard rest v, (forall j, v j = w (N.to_nat i + j)%nat) ->
  visit axes n i p guard rest = true -> eval guard w <> 0 -> 0 <= at_ p v + eval rest w.
Proof. induction n as [|n IH]; intros i p guard rest v Same [Z%(is_nil_ok _ w) | H]%one_true G; try easy.
  - destruct p; [|easy]. cbn [at_]. rewrite <- shifted_ok. now apply (holds_here_ok guard).
  - apply (each_value_ok _ _ _ (I _)) in H as (c & Value & H).
    rewrite <- (first_is_ok c), <- (with_value_ok i c) by now rewrite ?Same, ?Nat.add_0_r. refine (IH _ _ _ _ _ _ H _).
    + intro j. unfold later. rewrite Same. f_equal. lia.
    + now rewrite with_value_ok. Qed.

Lemma Visit_ok n : sound (fun g => let (p, rest) := sorted_out (summands (term g)) in
  visit (axes g) n 0 p (guard g) rest).
Proof. intros g H w I _ G. rewrite <- summands_ok. generalize (sorted_out_ok (summands (term g)) w).
  destruct sorted_out.
  intros <-. now apply (visit_ok _ _ I _ _ _ _ _ w) in H. Qed.
Definition Visit (variables : nat) := Rule (Visit_ok variables).
