(* Each test is run once, by the kernel's virtual machine, when its lemma is closed. *)
Notation computed := ltac:(vm_cast_no_check (@eq_refl bool true)) (only parsing).

(* The data unfold to the words of the statement, so those need never be unfolded. *)
Strategy 1000 [IZR IPR Rplus Rmult Ropp Rinv pow Rabs Rmax Rmin no at_most floor whole exp ln sin cos sqrt atan].
Open Scope Q_scope.
