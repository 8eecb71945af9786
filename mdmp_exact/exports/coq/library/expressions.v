(** ** Expressions, and their simplification

C holds a number as the statement writes it, and K one to compute with. V i is the variable number i. *)

Inductive unary := Neg | Inv | No | Abs | Floor | Exp | Ln | Sin | Cos | Sqrt | Atan | Power (n : nat).
Inductive binary := Add | Mul | AtMost | Max | Min.
Inductive expr := C (q : Q) | K (c : number) | V (i : N) | Un (o : unary) (a : expr) | Bin (o : binary) (a b : expr).

Definition of_unary o : R -> R := match o with
  | Neg => Ropp | Inv => Rinv | No => no | Abs => Rabs | Floor => floor | Exp => exp | Ln => ln
  | Sin => sin | Cos => cos | Sqrt => sqrt | Atan => atan | Power n => fun t => t ^ n end.
Definition of_binary o := match o with Add => Rplus | Mul => Rmult | AtMost => at_most | Max => Rmax | Min => Rmin end.
Fixpoint eval (e : expr) (w : outcome) : R := match e with
  | C q => num q | K c => val c | V i => w (N.to_nat i)
  | Un o a => of_unary o (eval a w) | Bin o a b => of_binary o (eval a w) (eval b w) end.
Ltac unfold_eval := cbn [eval of_unary of_binary] in *.

Lemma no_zero t : t = 0 -> no t = 1. Proof. unfold no. now destruct Req_EM_T. Qed.
Lemma no_other t : t <> 0 -> no t = 0. Proof. unfold no. now destruct Req_EM_T. Qed.

Definition constant e := match e with K c => Some c | _ => None end.
Lemma constant_ok e : match constant e with Some c => e = K c | None => True end. Proof. now destruct e. Qed.
Ltac if_constant e := pose proof (constant_ok e); destruct (constant e); [subst e|].

(* A sum has its constant in front, so that equal functions tend to be equal expressions. *)
Definition in_front e := match e with Bin Add a b => match constant a with Some c => Some (c, b) | _ => None end | _ =>
  None end.
Lemma in_front_ok e : match in_front e with Some (c, b) => e = Bin Add (K c) b | None => True end.
Proof. destruct e as [| | | |[] [] b]; easy. Qed.
Ltac if_in_front e := pose proof (in_front_ok e); destruct (in_front e) as [[? ?]|]; [subst e|].

Definition prefixed c e := if equal c zero then e else Bin Add (K c) e.
Lemma prefixed_ok c e w : eval (prefixed c e) w = val c + eval e w.
Proof. unfold prefixed. destruct (equal_spec c zero) as [->|]; [rewrite val_zero; ring | easy]. Qed.

Definition shifted c e := match constant e with Some d => K (sum_of c d) | None =>
  match in_front e with Some (d, b) => prefixed (sum_of c d) b | None => prefixed c e end end.
Lemma shifted_ok c e w : eval (shifted c e) w = val c + eval e w.
Proof. unfold shifted. if_constant e; [apply val_sum|]. if_in_front e; rewrite prefixed_ok, ?val_sum; unfold_eval; ring.
  Qed.

Definition add a b := match constant a, constant b with
  | Some c, _ => shifted c b
  | _, Some c => shifted c a
  | _, _ => match in_front a, in_front b with
    | Some (c, a), Some (d, b) => prefixed (sum_of c d) (Bin Add a b)
    | Some (c, a), None => Bin Add (K c) (Bin Add a b)
    | None, Some (d, b) => Bin Add (K d) (Bin Add a b)
    | None, None => Bin Add a b end end.
Lemma add_ok a b w : eval (add a b) w = eval a w + eval b w.
Proof. unfold add. if_constant a; [|if_constant b; [|if_in_front a; if_in_front b]];
  rewrite ?shifted_ok, ?prefixed_ok, ?val_sum; unfold_eval; ring. Qed.

Definition scaled c e := match constant e with Some d => K (times c d) | None =>
  if equal c zero then K zero else if equal c one then e else
  match in_front e with Some (d, b) => Bin Add (K (times c d)) (Bin Mul (K c) b) | None => Bin Mul (K c) e end end.
Lemma scaled_ok c e w : eval (scaled c e) w = val c * eval e w.
Proof. unfold scaled. if_constant e; [apply val_times|].
  destruct (equal_spec c zero) as [->|]; [|destruct (equal_spec c one) as [->|]; [|if_in_front e]];
  unfold_eval; autorewrite with values; ring. Qed.

Notation bit b := (K (if b then one else zero)).
Definition of_numbers o s t := match o with
  | Add => K (sum_of s t) | Mul => K (times s t) | AtMost => bit (below s t)
  | Max => K (if below s t then t else s) | Min => K (if below s t then s else t) end.
Definition bin o a b := match o, constant a, constant b with
  | _, Some s, Some t => of_numbers o s t
  | Add, _, _ => add a b
  | Mul, Some c, _ => scaled c b
  | Mul, _, Some c => scaled c a
  | _, _, _ => Bin o a b end.
Lemma bin_ok o a b w : eval (bin o a b) w = of_binary o (eval a w) (eval b w).
Proof. unfold bin. if_constant a; if_constant b; destruct o; cbn [of_numbers]; rewrite ?add_ok, ?scaled_ok; unfold_eval;
  autorewrite with values; try reflexivity; try apply Rmult_comm; unfold at_most, Rmax, Rmin;
  destruct (below_spec n n0), Rle_dec; now autorewrite with values. Qed.

(* These are evidently 0 or 1. *)
Fixpoint is_condition e := match e with
  | Un No _ | Bin AtMost _ _ => true | Bin Mul a b => is_condition b &&& is_condition a | _ => false end.
Lemma is_condition_ok e w : is_condition e = true -> eval e w = 0 \/ eval e w = 1.
Proof. induction e as [| | |[] a _|[] a A b B]; try easy; unfold_eval.
  - unfold no. destruct Req_EM_T; auto.
  - intros [[-> | ->]%B [-> | ->]%A]%both_true; lra.
  - unfold at_most. destruct Rle_dec; auto. Qed.

Definition negated e := match e with Un No a => if is_condition a then a else Un No e | _ => Un No e end.
Lemma negated_ok e w : eval (negated e) w = no (eval e w).
Proof. destruct e as [| | |[] a|]; try reflexivity. cbn [negated]. destruct (is_condition a) eqn:H; [|easy].
  unfold_eval. destruct (is_condition_ok a w H) as [-> | ->];
  [rewrite (no_zero 0), no_other | rewrite (no_other 1), no_zero]; lra. Qed.

Definition un o a := match o, constant a with
  | Neg, _ => scaled minus_one a
  | No, None => negated a
  | No, Some c => bit (equal c zero)
  | Inv, Some c => if equal c zero then Un o a else K (inverse c)
  | Abs, Some c => K (if below zero c then c else times minus_one c)
  | Floor, Some c => K (rounded_down c)
  | Power n, Some c => K (power c n)
  | _, _ => Un o a end.
Lemma un_ok o a w : eval (un o a) w = of_unary o (eval a w).
Proof. unfold un. destruct o; try reflexivity; [rewrite scaled_ok, val_minus_one; simpl; ring | ..];
  if_constant a; try reflexivity; unfold_eval; auto using negated_ok, val_floor, val_power.
  - destruct (equal_spec n zero) as [|H]; [easy|]. rewrite val_zero in H. now apply val_inverse.
  - destruct (equal_spec n zero) as [H|H]; rewrite val_zero in H; autorewrite with values; now rewrite ?(no_zero _ H),
    ?(no_other _ H).
  - destruct (below_spec zero n) as [H|H]; autorewrite with values in *; [rewrite Rabs_right | rewrite Rabs_left]; lra.
    Qed.

(* Put an expression for each variable, and simplify. *)
Fixpoint put (value : N -> expr) e := match e with
  | C q => K (of_Q q) | K _ => e | V i => value i
  | Un o a => un o (put value a) | Bin o a b => bin o (put value a) (put value b) end.
Lemma put_ok value v w e : (forall i, eval (value i) v = w (N.to_nat i)) -> eval (put value e) v = eval e w.
Proof. intro H. induction e; cbn [put]; rewrite ?un_ok, ?bin_ok; unfold_eval; congruence || auto using val_of_Q. Qed.

Definition simplified := put V.
Lemma simplified_ok e w : eval (simplified e) w = eval e w. Proof. now apply put_ok. Qed.
Definition with_value i c := put (fun j => if N.eqb i j then K c else V j).
Lemma with_value_ok i c e w : w (N.to_nat i) = val c -> eval (with_value i c e) w = eval e w.
Proof. intro H. apply put_ok. intro j. now destruct (N.eqb_spec i j) as [<-|]. Qed.

(* An order on expressions. All that is proved of it is that equal ones have equal values. *)
Definition unary_rank o : nat := match o with
  Neg => 0 | Inv => 1 | No => 2 | Abs => 3 | Floor => 4 | Exp => 5 | Ln => 6 | Sin => 7 | Cos => 8 | Sqrt => 9 | Atan =>
    10
  | Power n => 11 + n end.
Definition binary_rank o : nat := match o with Add => 0 | Mul => 1 | AtMost => 2 | Max => 3 | Min => 4 end.
Definition rank e : nat := match e with C _ => 0 | K _ => 1 | V _ => 2 | Un _ _ => 3 | Bin _ _ _ => 4 end.
Notation "c ;; d" := (match c with Eq => d | Lt => Lt | Gt => Gt end) (at level 60, right associativity, only parsing).
Fixpoint order e f := match e, f with
  | K s, K t => compare s t
  | V i, V j => N.compare i j
  | Un o a, Un p b => Nat.compare (unary_rank o) (unary_rank p) ;; order a b
  | Bin o a c, Bin p b d => Nat.compare (binary_rank o) (binary_rank p) ;; order a b ;; order c d
  | _, _ => if Nat.ltb (rank e) (rank f) then Lt else Gt end.
Definition same e f := match order e f with Eq => true | _ => false end.
Lemma same_ok e f w : same e f = true -> eval e w = eval f w.
Proof. assert (both : forall c d, c ;; d = Eq -> c = Eq /\ d = Eq) by now intros [].
  unfold same. destruct (order e f) eqn:H; try easy. intros _. revert f H.
  induction e as [|s|i|o a A|o a A c B]; intros [|t|j|p b|p b d]; try discriminate; cbn [order eval].
  - now destruct (val_compare s t).
  - now intros ->%N.compare_eq.
  - intros [O%Nat.compare_eq ->%A]%both. destruct o, p; try discriminate; try reflexivity. now injection O as ->.
  - intros [O%Nat.compare_eq [->%A ->%B]%both]%both. now destruct o, p. Qed.

(* The summands of an expression, with their factors. Equal ones are collected, so they may cancel. *)
Fixpoint total (parts : list (number * expr)) :=
  match parts with [] => K zero | (c, e) :: parts => add (scaled c e) (total parts) end.
Lemma total_cons c e parts w : eval (total ((c, e) :: parts)) w = val c * eval e w + eval (total parts) w.
Proof. cbn [total]. now rewrite add_ok, scaled_ok. Qed.
Fixpoint collect c e parts := match parts with
  | [] => [(c, e)] | (d, f) :: parts => if same e f then (sum_of c d, f) :: parts else (d, f) :: collect c e parts end.
Lemma collect_ok c e parts w : eval (total (collect c e parts)) w = val c * eval e w + eval (total parts) w.
Proof. induction parts as [|[d f] parts IH]; cbn [collect]; [apply total_cons|].
  destruct (same e f) eqn:H; rewrite !total_cons, ?IH, ?val_sum, ?(same_ok _ _ _ H); ring. Qed.
Fixpoint gather c e parts := match e with
  | K d => collect (times c d) (K one) parts
  | Bin Add a b => gather c b (gather c a parts)
  | Bin Mul a b => match constant a with Some d => gather (times c d) b parts | None => collect c e parts end
  | _ => collect c e parts end.
Lemma gather_ok e w : forall c parts, eval (total (gather c e parts)) w = val c * eval e w + eval (total parts) w.
Proof. induction e as [| | | |[] a A b B]; intros; cbn [gather]; try apply collect_ok; [| |if_constant a];
  rewrite ?B, ?A, ?collect_ok; unfold_eval; autorewrite with values; ring. Qed.
Definition summands e := gather one e [].
Lemma summands_ok e w : eval (total (summands e)) w = eval e w.
Proof. unfold summands. rewrite gather_ok. cbn [total eval]. autorewrite with values. ring. Qed.
Lemma total_partition test parts w : let (yes, rest) := partition test parts in
  eval (total parts) w = eval (total yes) w + eval (total rest) w.
Proof. induction parts as [|[c e] parts IH]; cbn [partition]; [cbn [total eval]; rewrite val_zero; ring|].
  destruct (partition test parts), test; rewrite !total_cons, IH; ring. Qed.
