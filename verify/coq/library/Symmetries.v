(** * The rule of symmetries: a renaming must keep every cost

    A strategy that uses symmetries keeps a _frame_: the product of the renamings so far, which
    takes the problem's own names to those of the present node. *)

From Piste Require Export Games.

Record renaming := { forth :> N -> N; back : N -> N }.
Record symmetry := { on_states : renaming; on_inputs : renaming; on_hindsight : renaming }.

Definition unchanged : renaming := {| forth a := a; back a := a |}.
Definition identity : symmetry := Build_symmetry unchanged unchanged unchanged.

Definition and_then (f g : renaming) : renaming :=
  {| forth a := g (f a); back a := back f (back g a) |}.
Definition compose (f g : symmetry) : symmetry :=
  {| on_states := and_then (on_states f) (on_states g);
     on_inputs := and_then (on_inputs f) (on_inputs g);
     on_hindsight := and_then (on_hindsight f) (on_hindsight g) |}.

Record bijective (f : renaming) : Prop := {
  back_forth : forall a, back f (f a) = a;
  forth_back : forall a, f (back f a) = a
}.

Record symmetric (G : game) (g : symmetry) : Prop := {
  states_bijective : bijective (on_states g);
  inputs_bijective : bijective (on_inputs g);
  hindsight_bijective : bijective (on_hindsight g);
  player_kept : forall s x t,
    cost (player G) (on_states g s) (on_inputs g x) (on_states g t) = cost (player G) s x t;
  hindsight_kept : forall s x t,
    cost (hindsight G) (on_hindsight g s) (on_inputs g x) (on_hindsight g t)
    = cost (hindsight G) s x t
}.
Arguments states_bijective {G g}.
Arguments inputs_bijective {G g}.
Arguments hindsight_bijective {G g}.
Arguments player_kept {G g}.
Arguments hindsight_kept {G g}.

Definition keeps_matrix (f : N -> N) (before after : matrix) : Prop :=
  forall i j, entry after (f i) (f j) = entry before i j.

(** The first frame renames nothing. *)
Lemma identity_symmetric G : symmetric G identity.
Proof. now repeat split. Qed.

(** A product of bijections is one. *)
Lemma and_then_bijective f g : bijective f -> bijective g -> bijective (and_then f g).
Proof.
  intros [Hf Hf'] [Hg Hg'].
  split; intros a; cbn; congruence.
Qed.

(** A product of symmetries is one. *)
Lemma compose_symmetric G f g : symmetric G f -> symmetric G g -> symmetric G (compose f g).
Proof.
  intros [] [].
  split; cbn; auto using and_then_bijective; congruence.
Qed.

(** A schedule in the new names is one in the old names. *)
Lemma schedule_renamed G g t xs best :
  symmetric G g -> schedule (cost (hindsight G)) t xs best ->
  schedule (cost (hindsight G)) (back (on_hindsight g) t) (map (back (on_inputs g)) xs) best.
Proof.
  intros Hg.
  induction 1 as [|s x t c xs best Hmove _ IH]; econstructor; [|exact IH].
  rewrite <- (hindsight_kept Hg), (forth_back _ (inputs_bijective Hg)).
  now rewrite !(forth_back _ (hindsight_bijective Hg)).
Qed.

(** ** The check *)

(** A table of new names and a table of old ones. A name that they lack stays as it is. *)
Record permutation := { new_names : table N; old_names : table N }.
Record permutations :=
  { of_states : permutation; of_inputs : permutation; of_hindsight : permutation }.

Definition look_up (names : table N) (a : N) : N := get_or a names a.
Definition as_renaming (p : permutation) : renaming :=
  {| forth := look_up (new_names p); back := look_up (old_names p) |}.
Definition as_symmetry (p : permutations) : symmetry :=
  {| on_states := as_renaming (of_states p);
     on_inputs := as_renaming (of_inputs p);
     on_hindsight := as_renaming (of_hindsight p) |}.

(** The symmetry that an edge or a move refers to, if it has one. *)
Definition symmetry_at (known : table permutations) (number : option N) : symmetry :=
  match number with
  | Some k => match get known k with Some p => as_symmetry p | None => identity end
  | None => identity
  end.

Definition undoes (first second : table N) : bool :=
  forallb (fun a => look_up second (look_up first a) =? a)%N (keys first ++ keys second).

Definition check_permutation (p : permutation) : bool :=
  undoes (new_names p) (old_names p) && undoes (old_names p) (new_names p).

Definition identical (a b : Q) : bool := (Qnum a =? Qnum b)%Z && (Qden a =? Qden b)%positive.

(** Each entry of [before] stands in [after], at its renamed place. *)
Definition carries (f : N -> N) (before after : matrix) : bool :=
  every_entry before (fun i =>
    let renamed := row after (f i) in
    fun j value => present (get renamed (f j)) (identical value)).

Definition check_machine (M : machine) (states inputs : renaming) : bool :=
  every (by_input M) (fun x m =>
    carries states m (matrix_for M (inputs x)) &&
    carries (back states) m (matrix_for M (back inputs x))).

Definition check_symmetry (G : game) (lag : matrix) (p : permutations) : bool :=
  let g := as_symmetry p in
  check_permutation (of_states p) &&
  check_permutation (of_inputs p) &&
  check_permutation (of_hindsight p) &&
  check_machine (player G) (on_states g) (on_inputs g) &&
  check_machine (hindsight G) (on_hindsight g) (on_inputs g) &&
  carries (on_states g) lag lag &&
  carries (back (on_states g)) lag lag.

Definition check_symmetries G lag (known : table permutations) : bool :=
  every known (fun _ => check_symmetry G lag).

(** ** Why it is enough *)

(** Names outside both tables are left alone, so only those inside need a test. *)
Lemma undoes_spec first second a :
  undoes first second = true -> look_up second (look_up first a) = a.
Proof.
  intros Hcheck.
  assert (Hlisted : In a (keys first) \/ In a (keys second) ->
    look_up second (look_up first a) = a).
  { intros Hin%in_or_app.
    apply N.eqb_eq, (each Hcheck Hin). }
  rewrite !keys_spec in Hlisted.
  unfold look_up, get_or in *.
  destruct (get first a); [eauto|].
  destruct (get second a); eauto.
Qed.

(** Tables that undo each other give a bijection. *)
Lemma check_permutation_sound p : check_permutation p = true -> bijective (as_renaming p).
Proof.
  intros [Hthere Hback]%andb_prop.
  split; intros a; now apply undoes_spec.
Qed.

(** What [carries] shows. *)
Lemma carries_spec {f before after i j value} :
  carries f before after = true -> entry before i j = Some value ->
    entry after (f i) (f j) = Some value.
Proof.
  intros Hcheck Hentry.
  destruct (present_spec (every_entry_spec Hcheck Hentry)) as (found & Hfound & Hsame).
  apply andb_prop in Hsame as [Hnum%Z.eqb_eq Hden%Pos.eqb_eq].
  destruct value, found; cbn in Hnum, Hden.
  now subst.
Qed.

(** Two entries are equal if each, where it is present, is the other. *)
Lemma same_entry (a b : option Q) :
  (forall value, a = Some value -> b = Some value) ->
  (forall value, b = Some value -> a = Some value) -> a = b.
Proof.
  intros Hforth Hback.
  destruct a; [symmetry; auto|].
  destruct b; auto.
Qed.

(** The renaming and its inverse both carry moves to moves, so forbidden moves are kept too. *)
Lemma check_machine_sound M states inputs :
  bijective states -> bijective inputs -> check_machine M states inputs = true ->
  forall s x t, cost M (states s) (inputs x) (states t) = cost M s x t.
Proof.
  intros Hstates Hinputs Hcheck s x t.
  apply same_entry; intros c Hmove.
  all: destruct (andb_prop (every_spec Hcheck (input_is_listed Hmove))) as [Hforth Hback].
  - apply (carries_spec Hback) in Hmove.
    now rewrite !back_forth in Hmove.
  - exact (carries_spec Hforth Hmove).
Qed.

(** Every symmetry that a strategy can refer to keeps the costs and the lags. *)
Theorem check_symmetries_sound {G lag known} :
  check_symmetries G lag known = true -> forall number,
  symmetric G (symmetry_at known number) /\
  keeps_matrix (on_states (symmetry_at known number)) lag lag.
Proof.
  intros Hcheck [k|]; cbn; [|now split].
  destruct (get known k) as [p|] eqn:Hknown; [|now split].
  apply (every_spec Hcheck) in Hknown.
  unfold check_symmetry in Hknown.
  rewrite !andb_true_iff in Hknown.
  destruct Hknown as [[[[[[Hstates Hinputs] Hhindsight] Hplayer] Hoffline] Hforth] Hback].
  apply check_permutation_sound in Hstates, Hinputs, Hhindsight.
  split.
  - split; trivial; now apply check_machine_sound.
  - intros i j.
    apply same_entry; intros value Hentry.
    + apply (carries_spec Hback) in Hentry.
      now rewrite !back_forth in Hentry.
    + exact (carries_spec Hforth Hentry).
Qed.
