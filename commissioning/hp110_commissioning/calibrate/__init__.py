"""Fitting `timing_ms` and `motion` to the times that the machine measured. Start at `report.py`.

`samples.py` has the measured sub-tours. A job with no `motion` is fitted by `timing_fit.py`, on the
matrix of `model.py`. A job with `motion` is fitted by `motion_fit.py`, on `paths.py` and
`values.py`.

A value is *confounded* if a change in others would explain the measurements as well.
"""
