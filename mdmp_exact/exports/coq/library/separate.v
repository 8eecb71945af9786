(** ** The rule Separate: parts in different variables are proved nonnegative, and are taken off the term

The function of a part is a constant plus the term less `spare`, with each other variable at its value in `base`.
Its own rule sees its variables alone, numbered from 0. *)

Record part := Part { variables : list N; constant_of : Q; part_rule : rule }.
Fixpoint place (i : N) (l : list N) := match l with
  [] => None | j :: l => if N.eqb i j then Some 0%N else option_map N.succ (place i l) end.
Definition restricted base e p := shifted (of_Q (constant_of p))
  (put (fun i => match place i (variables p) with Some j => V j | None => base i end) e).
Definition owner p (j : nat) := nth j (variables p) 0%N.

Fixpoint separate (axes : nat -> axis) base e parts rest := match parts with [] => Some rest | p :: parts =>
  let f := total (summands (restricted base e p)) in
  if part_rule p (Goal (fun j => axes (N.to_nat (owner p j))) [] (K one) f)
  then separate axes base e parts (Bin Add (Bin Mul (K minus_one) (put (fun j =>
    V (owner p (N.to_nat j))) f)) rest) else None end.
Lemma separate_ok axes base e w (I : inside axes w) parts : forall rest left,
  separate axes base e parts rest = Some left -> eval left w <= eval rest w.
Proof. induction parts as [|p parts IH]; intros rest last; cbn [separate]; [intros [= <-]; lra|].
  destruct (part_rule p _) eqn:H; [|easy]. intros L%IH. pose (v j := w (N.to_nat (owner p j))).
  unfold_eval. rewrite (put_ok _ _ v), val_minus_one in L by easy.
  pose proof (run_ok _ _ H v (fun j => I _) (Forall_nil _)) as N. cbn [guard term eval] in N. rewrite val_one in N. lra.
  Qed.

Lemma Separate_ok spare base parts (next : rule) : sound (fun g => let t := resolved (known g) (term g) in
  match separate (axes g) (coordinates base) (add t (un Neg (simplified spare))) parts t with
  Some rest => next (Goal (axes g) (known g) (guard g) (total (summands rest))) | None => false end).
Proof. intros g H w I M G. cbv zeta in H. destruct separate as [rest|] eqn:S; [|easy].
  apply (separate_ok _ _ _ _ I) in S.
  pose proof (run_ok _ _ H w I M G) as N. cbn [term] in N. rewrite summands_ok in N. rewrite (resolved_ok _ _ M) in S.
  lra. Qed.
Definition Separate spare base parts next := Rule (Separate_ok spare base parts next).
