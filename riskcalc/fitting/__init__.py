"""Maximum likelihood for claim counts and claim sizes.

This is the method of chapter 18. `fit` checks its arguments, chooses one of two searches, and
presents what that search finds.

records.py, labels.py  the data, checked and put in one form
likelihood.py          their log-likelihood under any one distribution
families.py, quick.py  the library's own families, and the quick search that suits them
problems.py            any family, with its starting values, in the form that general.py takes
general.py, newton.py  the general search, and Newton's method, which finishes it
result.py              the answer, and its table
"""

import dataclasses
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from riskcalc._checks import Array, warn
from riskcalc._scipy import describe
from riskcalc.counts import Binomial
from riskcalc.counts.base import Count
from riskcalc.fitting import general, problems, quick
from riskcalc.fitting.families import FAMILIES, POWER, Model, Params, trials
from riskcalc.fitting.likelihood import Likelihood, Logs
from riskcalc.fitting.records import Records, read
from riskcalc.fitting.result import Estimate, Fit, no_maximum


def fit(
    family: Callable[..., Any],
    data: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    exposure: ArrayLike | None = None,
    above: ArrayLike | None = None,
    censored: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    below: ArrayLike | None = None,
    fixed: Mapping[str, float] | None = None,
    start: Mapping[str, float] | None = None,
) -> Fit:
    r"""Fit a frequency or a severity distribution to data, by maximum likelihood.

    Parameters
    ----------
    family : callable
        One of three kinds.

        - The library's `exponential`, `gamma`, `lognormal`, `pareto` or `weibull`; or `Poisson`,
          `NegativeBinomial`, `Geometric`, `Binomial`, `Logarithmic`, `ExtendedLogarithmic` or
          `ExtendedNegativeBinomial`. The last two take the least count as their `k`.
        - A SciPy family, such as ``stats.burr12``, with SciPy's names for the parameters. Its
          ``loc`` is 0 unless `fixed` or `start` names it.
        - A function from named parameters to a count or a claim size, which needs `start`. It
          should raise ValueError for parameters that are outside the family.
    data : array_like
        Numbers of claims, or losses from the ground up: add the deductible to a payment.
        Each of the next six arguments is one value for all of these, or one for each. A pandas
        Series that has the same labels as `data` is paired with it by label.
    weights : array_like, optional
        How many times each value was seen.
    exposure : array_like, optional
        For the library's Poisson, negative binomial and geometric counts, the time on risk or the
        volume, which multiplies the mean. A negative binomial keeps its `r`. For a binomial it is
        the number of policies, and `n` is then 1.
    above : array_like, optional
        The reporting threshold, or deductible, below which nothing was recorded. A claim may
        equal it and a count must exceed it, so ``above=0`` fits a zero-truncated count.
    censored : array_like of bool, optional
        True where the real value is known only to be at least the one given, as at a policy limit.
    upper : array_like, optional
        Each value is known only to lie between `data` and `upper`, which may be ``inf``. With
        `weights`, that is grouped data. A group of counts includes both of its ends. Where
        `upper` equals `data`, the value is exact.
    below : array_like, optional
        Nothing larger than this was recorded.
    fixed : dict, optional
        Parameters that are known, by name. They do not count in the AIC or the BIC.
    start : dict, optional
        Values from which to start the search, by name. Only a function needs them.

    Returns
    -------
    law : count or loss
        The fitted distribution, from the ground up and for one unit of exposure.
    params, stderr : dict
        The estimates, by the names that `family` takes, and their standard errors from the
        observed information. One that was not free to move has an error of 0.
    cov : ndarray
        The covariance matrix of the estimates, in the order of `params`.
    loglik : float
        The greatest log-likelihood, :math:`\mathcal{L}`.
    aic, bic : float
        :math:`2k - 2\mathcal{L}` and :math:`k \ln n - 2\mathcal{L}`, for :math:`k` fitted
        parameters and :math:`n` observations. Here :math:`n` is the sum of the weights.

    Warns
    -----
    AccuracyWarning
        If the likelihood has no maximum inside the family, as for a negative binomial on
        under-dispersed counts; or if an end of the support is a parameter and the standard errors
        do not hold, as for the scale of ``stats.pareto``. The errors are then NaN.

    Notes
    -----
    This is the method of chapter 18. With weights :math:`w_i`, it maximises

    .. math:: \sum_i w_i \ln \frac{f(x_i)}{P(d_i < X \le t_i)},

    where :math:`f` is the density or the probability, :math:`d_i` is `above` and :math:`t_i` is
    `below`. For a censored or grouped value, the probability of its interval takes the place of
    :math:`f(x_i)`, as in Theorem 18.5 and equation (18.5). The standard errors are those of
    Theorem 18.1.

    A likelihood can have several peaks, as a mixture's often has. For a function, the search
    climbs from `start`, so try more than one.

    References
    ----------
    Klugman, Panjer and Willmot (2012), Loss Models: From Data to Decisions.

    Akaike (1974), A new look at the statistical model identification.

    Schwarz (1978), Estimating the dimension of a model.

    Examples
    --------
    >>> import riskcalc as rc
    >>> rc.fit(rc.NegativeBinomial, range(5), weights=[640, 250, 80, 22, 8])
    NegativeBinomial, fitted to 1,000 observations
                    estimate  standard error
    r                  1.851           0.465
    p               0.784654          0.0433
    log-likelihood   -959.24
    AIC             1,922.47
    BIC             1,932.29

    Losses over a deductible of 100, of which the last reached the most that is covered:

    >>> losses, capped = [150, 300, 450, 1000], [False, False, False, True]
    >>> round(rc.fit(rc.exponential, losses, above=100, censored=capped).params["mean"], 2)
    500.0

    Twenty claims in three groups, and a SciPy family with a known shape:

    >>> from scipy import stats
    >>> lower, upper = [0, 1000, 2000], [1000, 2000, float("inf")]
    >>> F = rc.fit(stats.fisk, lower, upper=upper, weights=[7, 6, 7], fixed={"c": 2})
    >>> round(F.params["scale"], 1)
    1414.2
    """
    options = {
        "weights": weights,
        "exposure": exposure,
        "above": above,
        "censored": censored,
        "upper": upper,
        "below": below,
    }
    fixed = problems.checked("fixed", fixed)
    start = problems.checked("start", start)
    title = _title(family)
    records = read(data, options, _makes_counts(family, options, fixed, start))

    # A search tries absurd distributions on its way, and their complaints are of no interest.
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found, reported, logs = _search(family, records, options, fixed, start)
    with np.errstate(all="ignore"):
        loglik = Likelihood.of(records).log(logs)
    if not np.isfinite(loglik):
        raise ValueError(
            f"the {title} likelihood of data is too small for a float; look for a mistyped value, "
            "or fit a family with a heavier tail"
        )
    if found.trouble:
        warn(f"the {title} likelihood {found.trouble}")

    cov = _covariance(found, reported, fixed)
    size = records.weight.sum()
    return Fit(
        law=problems.as_distribution(family(**found.params)),
        params=reported,
        stderr=dict(zip(reported, np.sqrt(cov.diagonal()).tolist(), strict=True)),
        cov=cov,
        loglik=loglik,
        aic=2 * found.fitted - 2 * loglik,
        bic=float(found.fitted * np.log(size) - 2 * loglik),
        _title=f"{title}, fitted to {size:,.10g} observations",
    )


def _covariance(found: Estimate, reported: Params, fixed: Params) -> Array:
    """The covariance to report: NaN if the search has none, and 0 for a known parameter."""
    cov = found.cov
    if cov is None:
        cov = np.full((len(reported), len(reported)), np.nan)
    for i, name in enumerate(reported):
        if name in fixed:
            cov[i, :] = cov[:, i] = 0
    return cov


def _is_scipy(family: Any) -> bool:
    return isinstance(family, stats.rv_continuous | stats.rv_discrete)


def _is_own(family: Any) -> bool:
    return any(family is known for known in FAMILIES)


def _title(family: Any) -> str:
    """The family's name, for messages and for the table."""
    if _is_scipy(family):
        return f"stats.{family.name}"
    name = getattr(family, "__name__", "<lambda>")
    return "model" if name == "<lambda>" else name


def _makes_counts(family: Any, options: dict[str, Any], fixed: Params, start: Params) -> bool:
    """Check the family and the arguments that go with it, and say whether it is one of counts."""
    both = [name for name in fixed if name in start]
    if both:
        raise ValueError(f"{both[0]} is in both fixed and start; it is either known or fitted")
    if _is_own(family):
        for name in FAMILIES[family].meaningless:
            if options[name] is not None:
                raise TypeError(f"{name}= has no meaning for {family.__name__}; leave it out")
        return isinstance(family, type)  # our counts are classes, and our claim sizes functions
    if not _is_scipy(family) and not (callable(family) and (start or fixed)):
        raise TypeError(_not_a_family(family))
    if options["exposure"] is not None:
        raise TypeError(
            "exposure= needs rc.Poisson, rc.NegativeBinomial, rc.Geometric or rc.Binomial, for "
            f"which its effect is known, not {_title(family)}"
        )
    if _is_scipy(family):
        return isinstance(family, stats.rv_discrete)
    return isinstance(problems.first_result(family, fixed, start), Count)


def _not_a_family(family: Any) -> str:
    """What to write in place of something that `fit` cannot take as a family."""
    if callable(family) and not isinstance(family, type):
        return "a function needs a starting value for each parameter, as in start={'shape': 2}"
    if hasattr(family, "cdf") and not isinstance(family, type):
        return (
            "family must be written with no arguments, as in rc.gamma or stats.burr12, not "
            f"{describe(family):.70}. A parameter that is known goes in fixed="
        )
    names = ", ".join(f"rc.{known.__name__}" for known in FAMILIES)
    return (
        f"family must be one of {names}, a SciPy family such as stats.burr12, or a function with "
        f"start=, not {family!r:.70}. For a truncated count, fit its base with above=. For a "
        "zero-modified one, whose p0 is the share of zeros, fit a function such as "
        "lambda lam, p0: rc.ZeroModified(rc.Poisson(lam), p0)"
    )


def _search(
    family: Any, records: Records, options: dict[str, Any], fixed: Params, start: Params
) -> tuple[Estimate, Params, Logs]:
    """Choose a search and run it.

    Return its estimate, the parameters to show, and the fitted distribution's log density, log sf
    and log cdf.
    """
    if _is_scipy(family):
        problem = problems.of_scipy(family, records, fixed, start)
    elif not _is_own(family):
        problem = problems.of_function(family, records.counts, fixed, start)
    else:
        names = problems.choose_names(FAMILIES[family].names, start | fixed, family.__name__)
        model = _model(family, records, options, fixed)
        # The quick search takes no known or starting values, no groups and no upper threshold.
        plain = not fixed and not start and options["upper"] is None and options["below"] is None
        # Only the quick search can step through the whole numbers for a binomial's n.
        unknown_n = model.binomial and model.shapes is not None and "n" not in fixed
        if plain:
            _refuse_one_value(model, records)
        if plain or unknown_n:
            found = quick.estimate(model, records)
            return found, quick.reported(found.params), model.logs(**found.params)
        problem = problems.of_own(family, model, names, fixed, start)
    found = general.estimate(problem, records)
    if family is stats.burr12 and not fixed and "loc" not in start and not found.trouble:
        found = _against_pareto_limit(found, problem, records)
    shown = {name: np.asarray(value).item() for name, value in found.params.items()}
    return found, shown, problem.logs(found.params)


def _against_pareto_limit(found: Estimate, burr: problems.Problem, records: Records) -> Estimate:
    """The Burr estimate, with a warning if a single-parameter Pareto distribution fits better.

    That is the Burr's limit as its shape c grows. The search cannot go there, because SciPy's
    formulas overflow on the way, so it may have stopped at a lower peak.
    """
    pareto = problems.of_scipy(stats.pareto, records, {}, {})
    try:
        limit = general.estimate(pareto, records)
    except ValueError:  # that family cannot produce these data
        return found
    likelihood = Likelihood.of(records)
    gain = likelihood.log(pareto.logs(limit.params)) - likelihood.log(burr.logs(found.params))
    if gain > quick.TIE:
        reason = f"has a local peak, but is higher towards {POWER}"
        return found._replace(cov=None, trouble=no_maximum(reason, "fit stats.pareto"))
    return found


def _model(family: Any, records: Records, options: dict[str, Any], fixed: Params) -> Model:
    """One of the library's families, in the coordinates of the quick search."""
    if family is Binomial and options["exposure"] is not None:
        too_many = records.x > records.exposure * fixed.get("n", 1)
        if (records.exposure % 1).any() or too_many.any():
            raise ValueError(
                "a binomial's exposure must be a whole number, and no less than its count"
            )
        return trials(records)
    model = FAMILIES[family].model(records)
    if family is Binomial and "p" in fixed and "n" not in fixed:
        # Only n is left to find. A small p needs a large n, so its range is stretched by 1 / p.
        p = Binomial(1, fixed["p"]).p  # which checks that it is a probability
        assert model.shapes is not None
        least, most = model.shapes
        return dataclasses.replace(
            model,
            params=lambda s, v: {"n": int(s), "p": p},
            shapes=(least, most // p if p else most),
            has_level=False,
        )
    return model


def _refuse_one_value(model: Model, records: Records) -> None:
    """Refuse to fit two parameters to observations that are all the same."""
    if model.shapes and np.ptp(records.x) == 0 and np.ptp(records.exposure) == 0:
        raise ValueError(
            f"too few data: two parameters need two values, not just {records.x[0]:g}. If one "
            "parameter is known, give it in fixed="
        )
