"""The keys of a job that the form offers. A key that is not here cannot be set from a browser."""

from typing import NamedTuple

from poverka.metrology.text import Message, msg
from poverka.metrology.units import Quantity, db, hz, percent, watts
from poverka.panel.forms.values import Kind


class Label(NamedTuple):
    name: Message
    kind: Kind
    example: object = ""


WHO = {
    "model": Label(msg("Model"), "text"),
    "serial": Label(msg("Serial number"), "text"),
    "owner": Label(msg("Owner"), "text"),
}
LAB = {
    "name": Label(msg("Laboratory"), "text"),
    "verifier": Label(msg("Verifier"), "text"),
    "protocol_number": Label(msg("Protocol number"), "text"),
}
SIGNING = {
    "certificate_number": Label(msg("Certificate's number"), "text"),
    "notice_number": Label(msg("Number of the notice of unfitness"), "text"),
    "head": Label(msg("Head of the laboratory"), "text"),
}
OCCASION = {
    "verification": Label(msg("Kind of verification"), "choice"),
    "operations": Label(msg("Only these operations (a partial verification)"), "many"),
}
METHOD = {
    "frequencies": Label(msg("Frequencies to verify at"), "list", (hz(9e9), hz(10e9))),
    "extra_settings": Label(msg("More settings to verify at"), "list", (db(3), db(7))),
    "document": Label(msg("Method document"), "text"),
    "repeats": Label(msg("Number of repeats"), "value"),
    "points": Label(msg("Number of frequencies"), "value"),
}
PASSPORT = {
    "kind": Label(msg("Kind"), "choice"),
    "class": Label(msg("Accuracy class"), "choice"),
    "band": Label(msg("Frequency band"), "pair", hz(8.6e9)),
    "nominal": Label(msg("Nominal attenuation"), "value", db(20)),
    "steps": Label(msg("Steps of attenuation"), "list", (db(10), db(20))),
    "start": Label(msg("Start of the working section"), "value", db(0)),
    "linear_from": Label(msg("Start of the linear section"), "value", db(15)),
    "maximum": Label(msg("Greatest attenuation"), "value", db(60)),
    "initial": Label(msg("Initial attenuation"), "table", db(0.7)),
    "graded_in": Label(msg("Graded in"), "choice"),
    "display": Label(msg("Display"), "choice"),
    "ranges": Label(msg("Ranges, the main one first"), "list", (watts(3e-3), watts(3e-4))),
    "vswr_limit": Label(msg("Greatest VSWR allowed"), "table", 1.3),
    "tolerance": Label(msg("Greatest error allowed"), "table"),
    "graduation": Label(msg("Graduation table"), "table"),
    "correction": Label(msg("Frequency corrections"), "table"),
    "dial": Label(msg("Divisions of the dial"), "table"),
    "factor": Label(msg("Factor by the passport"), "table", 0.97),
    "factor_use": Label(msg("Use of the factor"), "choice"),
    "factor_limits": Label(msg("Limits of the factor"), "pair", 0.9),
    "effective_reflection": Label(msg("Effective reflection"), "table", 0.02),
    "coupling": Label(msg("Coupling"), "value", db(10)),
    "sensor": Label(msg("Sensor's model"), "text"),
    "sensor_serial": Label(msg("Sensor's serial number"), "text"),
    "sensor_only": Label(msg("Verify the sensors alone"), "choice"),
    "min_power": Label(msg("Least power"), "value", watts(1e-6)),
    "max_power": Label(msg("Greatest power"), "value", watts(1e-2)),
    "line": Label(msg("Transmission line"), "text"),
    "impedance": Label(msg("Impedance"), "value", Quantity(50, "Ω")),
    "circulation": Label(msg("Order of circulation"), "list", (1, 2, 3)),
    "isolation_limit": Label(msg("Least isolation allowed"), "table", db(18)),
    "current_tolerance": Label(msg("Tolerance of the current"), "value", percent(2)),
    "measurement_error": Label(msg("Error of measurement allowed"), "value", db(1)),
    "load_vswr_limit": Label(msg("Greatest VSWR of the load"), "value", 1.05),
    "output_port": Label(msg("Output port"), "value", 1),
    "isolation_limits": Label(msg("Least isolation, by pair of ports"), "table"),
    "vswr": Label(msg("VSWR"), "value", 1.3),
    "adapter": Label(msg("Line that an adapter brings it to"), "text"),
    "calibration_frequencies": Label(msg("Frequencies of its graduation"), "choice"),
    "norm": Label(msg("What is limited"), "choice"),
}
PAPERS = {
    "type_name": Label(msg("Name of the type"), "text"),
    "type_number": Label(msg("Number in the register of types"), "text"),
    "modification": Label(msg("Modification"), "text"),
    "year": Label(msg("Year of manufacture"), "text"),
    "interval": Label(msg("Interval between verifications"), "text", msg("12 months")),
    "owner_address": Label(msg("Owner's address"), "text"),
    "sticker": Label(msg("Number of the sticker"), "text"),
    "record_number": Label(msg("Number of the record in Arshin"), "text"),
}
# What may still be given when the run is over.
AFTERWARDS = {
    **{f"lab.{key}": label for key, label in ({"protocol_number": LAB["protocol_number"]} | SIGNING).items()},
    **{f"device.{key}": label for key, label in ({"owner": WHO["owner"]} | PAPERS).items()},
    "lab.sign_cipher": Label(msg("Cipher of the verification mark"), "text"),
    "lab.sign_in_passport": Label(msg("The mark is put in the passport"), "choice"),
    "lab.sign_on_device": Label(msg("The mark is put on the device"), "choice"),
    "lab.address": Label(msg("Laboratory's address"), "text"),
    "lab.country": Label(msg("Country's code, such as RU"), "text"),
}
INDICATOR = {
    "certificate": Label(msg("Certificate"), "text"),
    "verification_error": Label(msg("Error of its verification"), "value", percent(0.1)),
    "errors": Label(msg("Errors at the three marks of each range"), "table"),
}
# Lists of tables under [device]: the title of one of them, and its keys.
SEVERAL = {
    "sensors": (msg("Sensor {number}"), {key: WHO[key] for key in ("model", "serial")} | METHOD | PASSPORT),
    "states": (
        msg("State {number}"),
        {
            "name": Label(msg("Name"), "text"),
            "current": Label(msg("Control current"), "value", Quantity(0.12, "A")),
            "circulation": PASSPORT["circulation"],
        },
    ),
    "inputs": (
        msg("Input {number}"),
        {
            "port": Label(msg("Port"), "value", 2),
            "channel": Label(msg("TV channel"), "value"),
            "carrier": Label(msg("FM carrier"), "value"),
            "power": Label(msg("Transmitter's power"), "value", watts(5e3)),
        },
    ),
}
CHOICES = {
    "true": msg("yes"),
    "false": msg("no"),
    "unknown": msg("not known"),
    "periodic": msg("periodic"),
    "primary": msg("primary"),
    "fixed": msg("fixed attenuator"),
    "step": msg("step attenuator"),
    "absorptive": msg("absorptive attenuator"),
    "polarization": msg("polarization attenuator"),
    "piston": msg("piston attenuator"),
    "absorbing": msg("absorbing wattmeter"),
    "feed-through": msg("feed-through wattmeter"),
    "incident": msg("incident power"),
    "net": msg("net power"),
    "analog": msg("needle"),
    "digital": msg("digits"),
    "divide": msg("readings are divided by it"),
    "multiply": msg("readings are multiplied by it"),
    "coaxial": msg("coaxial"),
    "waveguide": msg("waveguide"),
    "microstrip": msg("microstrip"),
    "attenuation": msg("Attenuation"),
    "factor": msg("Calibration factor"),
}
