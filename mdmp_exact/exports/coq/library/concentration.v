(* A third rule that every law obeys: it lives on the zeros of a nonnegative function with the mean 0. *)
Definition concentrates (E : means) :=
  forall S f, lives_on S E -> E f 0 -> (forall w, S w -> 0 <= f w) -> lives_on (fun w => S w /\ f w = 0) E.
