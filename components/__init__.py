"""The dashboard. Installed, this package is called `latticegf_dashboard`, so its imports are relative."""
