"""What BDDs and TBDs share: a store, handles, and the algorithms that work on either."""
