(** ** Axes, goals and rules *)

Inductive spacing := Real | Whole | Steps (start step : Q) | Among (listed : list Q).
Record axis := Axis { spaced : spacing; low : option Q; high : option Q }.
Definition line := Axis Real None None.

Definition between low high t := match low, high with
  | Some l, Some h => num l <= t <= num h | Some l, None => num l <= t | None, Some h => t <= num h | None, None =>
    True end.
Definition on_steps start step t := exists k : Z, t = num start + num step * IZR k.
Definition has_spacing s t := match s with
  Real => True | Whole => whole t | Steps start step => on_steps start step t | Among l => In t (map num l) end.
Definition on_axis a t := match spaced a with
  Real => between (low a) (high a) t | s => has_spacing s t /\ between (low a) (high a) t end.

Definition from low t := match low with Some l => num l <= t | None => True end.
Definition up_to high t := match high with Some h => t <= num h | None => True end.
Lemma between_iff l h t : between l h t <-> from l t /\ up_to h t. Proof. destruct l, h; simpl; tauto. Qed.
Lemma on_axis_iff a t : on_axis a t <-> has_spacing (spaced a) t /\ from (low a) t /\ up_to (high a) t.
Proof. rewrite <- between_iff. unfold on_axis. destruct (spaced a); simpl; tauto. Qed.

Definition steps_of s := match s with Whole => Some (0, 1)%Q | Steps start step => Some (start, step) | _ => None end.
Lemma steps_of_ok s t : match steps_of s with Some (a, d) => has_spacing s t <-> on_steps a d t | None => True end.
Proof. destruct s; try easy. split; intros [k ->]; exists k; unfold num; simpl; ring. Qed.

(* The value after k steps, and the last k at which that is at most x. Nothing is proved of the latter. *)
Definition after (a d : Q) (k : Z) := Qred (a + d * (k # 1)).
Definition count (a d x : Q) := Qfloor ((x - a) / d).
Lemma after_ok a d k : num (after a d k) = num a + num d * IZR k.
Proof. unfold after. now rewrite num_Q2R, (Qeq_eqR _ _ (Qred_correct _)), <- num_Q2R, num_plus, num_mult. Qed.
Lemma after_le a d j k : Qle_bool 0 d = true -> (j <= k)%Z -> num (after a d j) <= num (after a d k).
Proof. intros D%num_le H%IZR_le. rewrite !after_ok. apply Rplus_le_compat_l, Rmult_le_compat_l; easy. Qed.

Definition is_between low high q :=
  match low with Some l => Qle_bool l q | None => true end &&& match high with Some h => Qle_bool q h | None =>
    true end.
Definition is_on a q := is_between (low a) (high a) q &&& match steps_of (spaced a), spaced a with
  Some (s, d), _ => Qeq_bool q (after s d (count s d q)) | _, Among l => some (Qeq_bool q) l | _, Real => true | _, _ =>
    false end.
Lemma is_on_ok a q : is_on a q = true -> on_axis a (num q).
Proof. intros [[L H]%both_true S]%both_true. apply on_axis_iff. repeat split.
  - generalize (steps_of_ok (spaced a) (num q)). destruct steps_of as [[s d]|].
    + intros ->. eexists. rewrite (num_eq _ _ S). apply after_ok.
    + destruct (spaced a); try easy. apply some_true in S as (v & I & ->%num_eq). intros _. now apply in_map.
  - destruct (low a); simpl; auto using num_le.
  - destruct (high a); simpl; auto using num_le. Qed.

(* A list that holds each value of a finite axis. *)
Definition values a : option (list Q) := match low a, high a with
  | Some l, Some h => match steps_of (spaced a), spaced a with
    | Some (s, d), _ => let first := count s d l in let last := count s d h in
      if Qle_bool 0 d &&& Qlt_bool (after s d (first - 1)) l &&& Qlt_bool h (after s d (last + 1))
      then Some (map (fun k => after s d (first + Z.of_nat k)) (seq 0 (Z.to_nat (last + 1 - first)))) else None
    | _, Among listed => Some (filter (fun v => negb (Qlt_bool v l ||| Qlt_bool h v)) listed)
    | _, _ => if Qle_bool h l then Some [l] else None end
  | _, _ => None end.
Definition each_value a test := match values a with Some vs => each (fun v => test (of_Q v)) vs | None => false end.
Lemma values_ok a t vs : on_axis a t -> values a = Some vs -> exists v, In v vs /\ t = num v.
Proof. intros (S & L & H)%on_axis_iff. unfold values. destruct (low a) as [l|], (high a) as [h|]; try easy.
  simpl in L, H.
  generalize (steps_of_ok (spaced a) t). destruct steps_of as [[s d]|].
  - intros E. apply E in S as [k T]. rewrite <- after_ok in T. subst t. cbv zeta.
    generalize (count s d l) (count s d h). intros first last.
    destruct (_ &&& _ &&& _) eqn:T; [|easy]. intros [= <-]. apply both_true in T as [[D A%num_lt]%both_true B%num_lt].
    destruct (Z_le_gt_dec k (first - 1)) as [F|F]; [apply (after_le s d _ _ D) in F; lra|].
    destruct (Z_le_gt_dec (last + 1) k) as [G|G]; [apply (after_le s d _ _ D) in G; lra|].
    eexists. split; [|reflexivity]. apply in_map_iff. exists (Z.to_nat (k - first)). rewrite in_seq.
    split; [f_equal|]; lia.
  - intros _. destruct (spaced a); try (destruct (Qle_bool h l) eqn:E; [|easy]; apply num_le in E;
      intros [= <-]; exists l; simpl; split; [auto | lra]).
    intros [= <-]. apply in_map_iff in S as (v & <- & I). exists v. rewrite filter_In. repeat split; [easy|].
    destruct (_ ||| _) eqn:E; [|easy]. apply one_true in E as [E%num_lt | E%num_lt]; lra. Qed.
Lemma each_value_ok a t test : on_axis a t -> each_value a test = true -> exists c, t = val c /\ test c = true.
Proof. intro A. unfold each_value. destruct (values a) as [vs|] eqn:E; [|easy]. intro H.
  destruct (values_ok _ _ _ A E) as (v & I & ->). exists (of_Q v). now rewrite val_of_Q, (each_true _ _ _ H I). Qed.

(* `X a b` is a + x * b, for the first variable x. In a, the second variable counts as the first. *)
Inductive poly := P (c : number) | X (a b : poly).
Definition later {A} (w : nat -> A) := fun i => w (S i).
Fixpoint at_ p (w : outcome) := match p with P c => val c | X a b => at_ a (later w) + w O * at_ b w end.

(* A condition says that a polynomial is positive if it is strict, and else that it is nonnegative. *)
Definition condition : Type := bool * poly.
Definition positive_if (strict : bool) t := if strict then 0 < t else 0 <= t.
Definition meets w (c : condition) := positive_if (fst c) (at_ (snd c) w).
Definition inside (axes : nat -> axis) (w : outcome) := forall i, on_axis (axes i) (w i).

(* A goal says that its term is nonnegative at each point of the axes that meets the conditions and the guard. *)
Record goal := Goal { axes : nat -> axis; known : list condition; guard : expr; term : expr }.
Definition is_true g := forall w, inside (axes g) w -> Forall (meets w) (known g) -> eval (guard g) w <> 0 ->
  0 <= eval (term g) w.

(* A rule is a test that only true goals pass. Most are built from the rules that prove their smaller goals. *)
Definition sound (test : goal -> bool) := forall g, test g = true -> is_true g.
Record rule := Rule { run :> goal -> bool; run_ok : sound run }.
Arguments Rule {run}.

(* The last test at a single point. *)
Definition holds_here guard term := nonnegative term ||| nonnegative (shifted minus_one (un No guard)).
Lemma holds_here_ok guard term w : holds_here guard term = true -> eval guard w <> 0 -> 0 <= eval term w.
Proof. intros [H|H]%one_true G; apply (nonnegative_ok _ w) in H; [easy|].
  rewrite shifted_ok, un_ok, val_minus_one in H. unfold_eval. rewrite (no_other _ G) in H. lra. Qed.
Definition is_nil e := match constant e with Some c => equal c zero | None => false end.
Lemma is_nil_ok e w : is_nil e = true -> eval e w = 0.
Proof. unfold is_nil. if_constant e; [|easy]. rewrite <- val_zero. now destruct (equal_spec n zero). Qed.
