(** * Certificates of prior-independent ski rental

    For the upper bound, SkiBayes.v shows that every rival costs at least as much as one of T + 1
    simple rules. SkiPlans.v gives the cost of the certificate's mixture as a polynomial, and
    Bisection.v shows that it is within [upper] of each rule, for every real p.

    The lower bound is in SkiPrior.v. It rests on SkiAtoms.v for the ratio at each point of the
    prior, and on SkiResponse.v for the best that any algorithm can do against it. *)

From Piste Require Export SkiPrior.

Record ski_certificate := {
  plans : list (Q * plan);
  squares : list square;   (** for the rules that the bound touches *)
  depth : nat;             (** how often an interval may be halved *)
  atoms : list atom
}.

Definition check_mixture (price : Q) (T : nat) (delta : Q) (K : ski_certificate) (upper : Q) :
  bool :=
  let own := mixture_cost price (plans K) in
  (0 <=? price)%Q && (0 <=? upper)%Q &&
  check_plans T (plans K) &&
  forallb (fun d =>
    check_nonneg (depth K) (squares K) (1 - delta) (minus (scaled upper (rule_cost price d T)) own))
    (seq 0 (S T)).

(** The mixture has the ratio [upper] against every rival. *)
Theorem check_mixture_sound price T delta K upper :
  check_mixture price T delta K upper = true -> prior_independent (ski_rental price) T delta upper.
Proof.
  unfold check_mixture.
  cbv zeta.
  to_reals.
  intros [[[Hprice Hupper] Hplans] Hrules].
  destruct (check_plans_sound price _ _ Hplans) as [Hsolves Hcost].
  split; [exact Hupper|].
  exists (mixture (plans K)).
  split; [exact Hsolves|].
  intros p Hp Hrange rival Hrival.
  destruct (rival_costs_a_rule price T rival p) as (d & Hd & Hrule); [lra | lra | exact Hrival|].
  assert (Hlisted : In d (seq 0 (S T))) by (apply in_seq; lia).
  apply (each Hrules), (check_nonneg_sound _ _ _ _ (1 - p)) in Hlisted; [|to_reals; lra].
  to_reals in Hlisted.
  rewrite Hcost.
  nra.
Qed.

(** A certificate that passes its two checks proves its bounds. *)
Theorem prior_independent_bounds {price T delta K lower upper} :
  check_mixture price T delta K upper = true -> check_prior price delta T (atoms K) lower = true ->
  least_between (prior_independent (ski_rental price) T delta) lower upper.
Proof.
  intros Hupper Hlower.
  split.
  - now apply check_mixture_sound with K.
  - intros r.
    now apply check_prior_sound with (atoms K).
Qed.
