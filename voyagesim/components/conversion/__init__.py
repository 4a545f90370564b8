"""Conversion stages: generators, converters, drives, motors and gearboxes."""
