"""What a search finds, and the `Fit` that the user is given."""

import html
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from riskcalc._checks import Array
from riskcalc.claims.loss import Loss
from riskcalc.counts.base import Count


class Estimate(NamedTuple):
    """The end of a search."""

    params: dict[str, Any]
    cov: Array | None  # None if the standard errors do not hold
    fitted: int  # how many parameters were estimated
    trouble: str = ""  # why they do not hold, as the rest of "the gamma likelihood ..."


def no_maximum(reason: str, remedy: str = "fit another family") -> str:
    """The `trouble` of a search that found no peak."""
    return (
        f"has no maximum inside the family: it {reason}. The parameters returned are where the "
        f"search stopped, and mean little; {remedy}"
    )


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The result of `fit`, which describes its fields. It prints as a table."""

    law: Count | Loss
    params: dict[str, float]
    stderr: dict[str, float]
    cov: Array
    loglik: float
    aic: float
    # A pickle that was made without the next two fields takes these defaults.
    bic: float = math.nan
    _title: str = "Maximum likelihood fit"

    def _rows(self) -> list[tuple[str, str, str]]:
        """The table as text: a heading, the parameters, and then the measures of fit."""
        rows = [("", "estimate", "standard error")]
        for name, value in self.params.items():
            error = self.stderr[name]
            if error == 0:
                shown = "fixed"
            elif math.isnan(error):
                shown = "not valid"
            else:
                shown = _digits(error, 3)
            rows.append((name, _digits(value, 6), shown))
        measures = {"log-likelihood": self.loglik, "AIC": self.aic, "BIC": self.bic}
        for name, value in measures.items():
            if not math.isnan(value):
                rows.append((name, f"{value:,.2f}", ""))
        return rows

    def __repr__(self) -> str:
        rows = self._rows()
        # The width of each column.
        first, second, third = (max(map(len, column)) for column in zip(*rows, strict=True))
        lines = [self._title]
        for name, value, error in rows:
            lines.append(f"{name:<{first}}  {value:>{second}}  {error:>{third}}".rstrip())
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        heading, *rows = self._rows()
        head = "".join(f'<th scope="col">{text}</th>' for text in heading[1:])
        body = "".join(
            f'<tr><th scope="row">{html.escape(name)}</th><td>{value}</td><td>{error}</td></tr>'
            for name, value, error in rows
        )
        return (
            f'<table class="dataframe"><caption>{html.escape(self._title)}</caption>'
            f"<thead><tr><td></td>{head}</tr></thead><tbody>{body}</tbody></table>"
        )

    if not TYPE_CHECKING:  # a type checker should go on reporting a wrong name

        def __getattr__(self, name: str) -> Any:
            message = f"a Fit has no attribute {name!r}"
            if name in vars(self).get("params", ()):
                message += f"; the estimate is .params[{name!r}]"
            elif not name.startswith("_") and (hasattr(Loss, name) or hasattr(Count, name)):
                message += f"; the fitted distribution is its .law, so write .law.{name}"
            raise AttributeError(message)


def _digits(value: float, digits: int) -> str:
    """So many significant digits, but an amount of money in full and not as a power of ten."""
    if 10 ** (digits - 1) <= abs(value) < 10**12:
        return f"{value:,.0f}"
    return f"{value:,.{digits}g}"
