(** ** Confinement: some duals first shrink the set on which a law lives *)

Fixpoint confined p guard (steps : list dual) last n := match steps with
  | [] => shows p guard last n
  | d :: steps => match combination (facts p) (multipliers d) with
    | Some (q, least) => below zero least &&& proves p guard (tree d) (Un Neg q) &&&
      confined p (Bin Mul (Un No (Un No guard)) (Un No q)) steps last n
    | None => false end end.
Lemma confined_ok p last n E : fit p E -> concentrates E -> forall steps guard,
  lives_on (within p guard) E -> confined p guard steps last n = true -> is_met E n.
Proof. intros F Zeros. induction steps as [|d steps IH]; intros guard Lives; [now apply shows_ok|]. cbn [confined].
  destruct combination as [[q least]|] eqn:Q; [|easy]. intros [[B T]%both_true H]%both_true f v Mean.
  refine (IH _ _ H f v Mean). destruct F as (L & _ & A). destruct (below_spec zero least) as [B'|]; [|easy].
  destruct (combination_ok E _ L A _ _ _ _ _ Q (L _ _ _ _ (-1) Mean Mean)) as (g & u & G & Same & U).
  assert (forall w, within p guard w -> 0 <= g w) as Pos.
  { intros w [I W]. apply (proves_ok _ _ _ _ w) in T; try easy. rewrite Same. simpl in T. lra. }
  replace u with 0 in G by (pose proof (Lives _ _ G Pos); rewrite val_zero in B'; lra).
  intros h a Has Sign. apply (Zeros _ _ Lives G Pos _ _ Has). intros w [[I W] Z]. apply Sign. split; [easy|].
  rewrite Same in Z. simpl. rewrite (no_other _ W), !no_zero; lra. Qed.
Definition by_confining {p} steps last : way p concentrates :=
  Way p _ (confined p (guard_of p) steps last) (fun n E H F Z => confined_ok _ _ _ _ F Z _ _ (lives_within _ _ F) H).
