"""Refit helium's dry-out and film boiling, and print the coefficients and their scores.

    python tools/fit_helium.py

The printed `FIT` belongs in coolfem/analytic/helium/fits.py; a test checks that the two agree. Each fold
of the cross-validation chooses its own terms, and all scores but the last come from marching whole runs.
"""

from collections import Counter
from dataclasses import asdict

from coolfem.analytic.helium_fitting import film_error, fit, fold_fits, measurements, score


def main() -> None:
    """Print the refitted coefficients, the terms that each fold chose, and a table of scores."""
    whole = fit(measurements().run > 0)
    print("FIT = Fit(")
    for name, coefficients in asdict(whole).items():
        rounded = {term: round(value, 4) for term, value in coefficients.items()}
        print(f"    {name}={rounded},")
    print(")\n\nTerms chosen by the folds:")
    folds = fold_fits()
    choices = Counter(f"{sorted(fold.dry_out)} {sorted(fold.film)}" for fold in folds)
    for terms, count in choices.items():
        print(f"  {count} x {terms}")

    columns = {
        "cross-validated": score(folds),
        "as shipped": score(["auto"]),
        "arp-1974": score(["arp-1974"]),
    }
    print(f"\n{'':24}", *(f"{title:>16}" for title in columns))
    for name in asdict(columns["as shipped"]):
        print(f"{name:24}", *(f"{getattr(scores, name):16.4f}" for scores in columns.values()))
    print(f"{'film_rms, all developed':24} {film_error(folds):16.4f} {film_error([whole]):16.4f}")


if __name__ == "__main__":
    main()
