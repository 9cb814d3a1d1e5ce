"""The class of each driver that the catalogue names."""

from pkgutil import resolve_name

from poverka.drivers.catalogue.families import families
from poverka.drivers.remote import Remote

DRIVERS: dict[str, type[Remote]] = {name: resolve_name(family.driver) for name, family in families().items()}
