"""The shipped rule sets, one to a module. `ems.registry` lists them."""
