Require Import Reals QArith List.
Import ListNotations.
Open Scope R_scope.

(* An outcome gives each variable a value. A condition is 1 where it holds, and 0 elsewhere. *)
Definition outcome := nat -> R.
Definition all : list Prop -> Prop := fold_right and True.
Definition whole (t : R) := exists k : Z, t = IZR k.
Definition floor (t : R) := IZR (Int_part t).
Definition no (t : R) := if Req_EM_T t 0 then 1 else 0.
Definition at_most (s t : R) := if Rle_dec s t then 1 else 0.
Declare Scope conditions.
Notation "s <=? t" := (at_most s t) (at level 70) : conditions.
Notation "s >=? t" := (at_most t s) (at level 70, only parsing) : conditions.
Notation "s <? t" := (no (at_most t s)) (at level 70, only parsing) : conditions.
Notation "s >? t" := (no (at_most s t)) (at level 70, only parsing) : conditions.
Notation "s =? t" := (no (s - t)) (at level 70, only parsing) : conditions.
Notation "s && t" := (no (no s) * no (no t)) (only parsing) : conditions.
Notation "s || t" := (no (no s * no t)) (only parsing) : conditions.

(* `E f v` says that f has the finite mean v. The means of every law on a set S obey these two rules. *)
Definition means := (outcome -> R) -> R -> Prop.
Definition linear (E : means) := forall f g a b c, E f a -> E g b -> E (fun w => c * f w + g w) (c * a + b).
Definition lives_on (S : outcome -> Prop) (E : means) := forall f a, E f a -> (forall w, S w -> 0 <= f w) -> 0 <= a.

(* A finite law is a list of weights, each with the values of the variables. *)
Definition atom (values : list Q) : outcome := fun i => Q2R (nth i values 0%Q).
Definition is_law_on (S : outcome -> Prop) := Forall (fun a : Q * list Q => 0 <= Q2R (fst a) /\ S (atom (snd a))).
Definition under law : means := fun f v => v = fold_right (fun a sum => Q2R (fst a) * f (atom (snd a)) + sum) 0 law.
