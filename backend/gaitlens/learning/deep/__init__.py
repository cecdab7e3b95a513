"""Networks on the raw lower-back walk (Zheng 2024, chapters 2 and 3). docs/networks.md lists the departures.

`engine` and `training` need the `deep` extra, so they are imported only once `require_deep_extra` has passed.
"""
