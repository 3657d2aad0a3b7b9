"""Every flag that a reduction can raise, with its meaning and its remedy."""

from enum import StrEnum
from typing import Self


class Flag(StrEnum):
    """A failed check. Its value is the code that results show."""

    meaning: str
    remedy: str

    def __new__(cls, code: str, meaning: str = "", remedy: str = "") -> Self:
        flag = str.__new__(cls, code)
        flag._value_, flag.meaning, flag.remedy = code, meaning, remedy
        return flag

    # The readings of any point
    DRIFTING = (
        "drifting",
        "The point is not level.",
        'Wait longer, or set settle or mode = "sweep".',
    )
    OSCILLATING = (
        "oscillating",
        "The readings swing regularly.",
        "Damp the line, or tune the control loop.",
    )
    OUTLIERS = (
        "outliers",
        "Some readings lie far from the rest.",
        "Look at them, and add a [[leave_out]].",
    )
    FEW_READINGS = "few-readings", "The point has too few readings.", "Log for longer."
    GAPS = "gaps", "Some rows have no reading, and were left out.", "Check the instrument's range."
    INTERRUPTED = (
        "interrupted",
        "A label comes back after other rows.",
        "Give each visit its own label.",
    )
    REPEATED_READINGS = (
        "repeated-readings",
        "A reading stuck for part of the point. That part was left out.",
        "Check the instrument and its link.",
    )
    STUCK = (
        "stuck",
        "The main reading is stuck or pegged.",
        "State the gauge's range, or its resolution if that is the cause.",
    )
    OVER_RANGE = "over-range", "The gauge is outside its stated range.", "Use another gauge."
    OUT_OF_RANGE = (
        "out-of-range",
        "The scale or model is not defined there.",
        "Check the unit and the zero.",
    )

    # Thermometers being calibrated
    SELF_HEATING = "self-heating", "The resistance is not at zero power.", "Log two currents."
    CURRENT_NOT_SETTLED = (
        "current-not-settled",
        "The thermometer does not settle between the changes of current.",
        "Stay longer at each current, and check settle_current in [points].",
    )
    THERMAL_EMF = (
        "thermal-emf",
        "The current turns only when its size changes, so a thermal EMF passes for self-heating.",
        "Use one current in both directions.",
    )
    STUCK_THERMOMETER = (
        "stuck-thermometer",
        "A thermometer's reading is stuck or pegged, and is left empty.",
        "Check the bridge's range, or state the resolution.",
    )
    NEGATIVE_RESISTANCE = (
        "negative-resistance",
        "A resistance is not positive, and is left empty.",
        "Check the leads and the column.",
    )

    # Vapour pressure
    EXTRAPOLATED = (
        "extrapolated",
        "The temperature is outside the scale's range.",
        "Do not report it as on the scale.",
    )
    PRESSURE_UNIT = (
        "pressure-unit",
        "The pressures would fit the scale in another unit.",
        "Check the unit of the gauge's column and of its calibration.",
    )
    NO_LINE = (
        "no-line",
        "Head and thermomolecular difference are uncorrected.",
        "Describe the [[line]].",
    )
    IMPLAUSIBLE_LINE = (
        "implausible-line",
        "The line seems to be written upside down.",
        "List it from the gauge to the cold end, with drops positive downwards.",
    )
    COLD_SPOT = "cold-spot", "Part of the line is colder than the bulb.", "Warm that part."
    THERMOMOLECULAR_VALIDITY = (
        "thermomolecular-validity",
        "The thermomolecular formula is used beyond its range.",
        "Use a wider tube.",
    )
    ZERO_NOT_BRACKETED = (
        "zero-not-bracketed",
        "The point is not between two zero checks.",
        "Check the zero before and after.",
    )
    HEAT_INPUT = "heat-input", "The heat input is uncorrected.", "Step it within each point."
    BATH_NOT_FOLLOWING = (
        "bath-not-following",
        "The pressure is above that of the bulk of a bath of He I.",
        "Only lower the pressure, or heat the bath from below.",
    )
    PRESSURE_RISING = (
        "pressure-rising",
        "The pressure over He I has risen, and nothing shows whether the liquid followed.",
        "Add [bath] or [bulb].",
    )
    LAMBDA_STEP = (
        "lambda-step",
        "A thermometer's curve has a step at the lambda point.",
        "Lower the current, pump more slowly, or use a bulb for He I and a bath for He II.",
    )
    LAMBDA_TRANSITION = (
        "lambda-transition",
        "The point lies within the step at the lambda point.",
        "Use the points on either side.",
    )

    # Pressure balances
    GAS_DENSITY = (
        "gas-density",
        "The stated density of the balance's gas may not hold at this pressure.",
        "Name the gas, or give gas_density_at.",
    )

    # Transducers
    BEYOND_CALIBRATION = (
        "beyond-calibration",
        "The reading is outside the calibration.",
        "Calibrate over a wider range.",
    )
    POOR_CALIBRATION = (
        "poor-calibration",
        "The gauge's fit misses its table.",
        "Check the table, and its degree.",
    )
    TRANSDUCER_DEGREE = (
        "transducer-degree",
        "A higher degree fits the calibration better.",
        "Raise degree, or leave it out.",
    )
    TRANSDUCER_TRAINING = (
        "transducer-training",
        "The first cycles differ from the last.",
        "Train it further, or set skip_cycles.",
    )
    TRANSDUCER_UNSETTLED = (
        "transducer-unsettled",
        "The steps of the calibration end before the readings have settled.",
        "Wait longer at each step.",
    )

    # The melting curve
    BRANCH_UNKNOWN = (
        "branch-unknown",
        "The side of the minimum is not known.",
        "List the point in below_minimum or above_minimum.",
    )
    NEAR_MINIMUM = (
        "near-minimum",
        "The pressure hardly depends on the temperature.",
        "Add a [secondary] thermometer.",
    )
    BRIDGED = (
        "bridged",
        "The temperature is from the secondary thermometer.",
        "If the melting pressure alone must give it, measure further from the minimum.",
    )
    NOT_BRIDGED = (
        "not-bridged",
        "The secondary thermometer could not be used.",
        "Give it points on both sides of the minimum.",
    )
    SOLID_IN_SINTER = (
        "solid-in-sinter",
        "The temperature departs from the reference thermometer's.",
        "Refill at a lower pressure.",
    )
    ROUGH_DISAGREES = (
        "rough-disagrees",
        "The temperature is far from the rough thermometer's.",
        "Check that the cell holds solid and liquid.",
    )
    OUTSIDE_FILLING = (
        "outside-filling",
        "By estimate, the filling does not serve this temperature.",
        "Refill at another pressure.",
    )
    SLUGGISH_MINIMUM = (
        "sluggish-minimum",
        "The minimum is flat or slow.",
        "Refill at a lower pressure.",
    )
    ASYMMETRIC_MINIMUM = (
        "asymmetric-minimum",
        "The minimum is lopsided.",
        "Sweep steadily, or refill at a lower pressure.",
    )
    WEAK_MINIMUM = (
        "weak-minimum",
        "The minimum has too little curvature.",
        "Refill at a lower pressure.",
    )
    MINIMUM_DRIFT = (
        "minimum-drift",
        "The minimum moves between passes.",
        "Look for a slipping plug.",
    )
    HELIUM_4 = "helium-4", "The minimum is low, as with 4He in the sample.", "Purify the sample."
    LARGE_NORMALIZATION = (
        "large-normalization",
        "The features are far from the calibration.",
        "Check the features' names and the calibration's unit.",
    )
    FEATURES_DISAGREE = (
        "features-disagree",
        "The features do not lie on one line.",
        "Check each feature's trace.",
    )
    DOUBTFUL_FEATURE = (
        "doubtful-feature",
        "What was found in a trace does not behave as the feature should.",
        "Choose the right part with start and end, or pass the feature again at a steady rate.",
    )
    NO_TRANSDUCER = "no-transducer", "The sensor is taken as linear in 1/C.", "Add a [transducer]."
    A_B_ON_COOLING = (
        "A-B-on-cooling",
        "The A-B transition was seen on cooling, and was not used.",
        "Take it on warming.",
    )

    # Fixed points
    PLATEAU_INCOMPLETE = (
        "plateau-incomplete",
        "The melted fraction is unknown.",
        "State melted_fraction, or add a [monitor]. If the log begins at the recalescence of a "
        "freeze, set from_start = true.",
    )
    SEVERAL_PLATEAUS = (
        "several-plateaus",
        "The log has more than one plateau at which this thermometer could be.",
        "If they are of several thermometers, name the column that says which in "
        "readings.thermometer. Or choose one with select or a [[point]].",
    )
    NOT_RECOVERED = (
        "not-recovered",
        "The cell has not recovered from a heat pulse when the next one comes.",
        "Rest longer between the pulses.",
    )
    CELLS_DISAGREE = (
        "cells-disagree",
        "Two cells differ by more than their budgets allow.",
        "Look for contamination, a leak, or a wrong assay.",
    )
    NO_WATER = "no-water", "There is no water point, and so no W.", "Add [water]."
    UNEXPECTED_RATIO = (
        "unexpected-ratio",
        "W is not that of an SPRT at this point.",
        "Check the fixed point's name and the water point.",
    )

    # Piston gauges
    UNSTABLE = "unstable", "The pressure fails the requirement.", "Control the piston's height."
    SPIKES = "spikes", "The pressure has short excursions.", "Look at the spin-ups and the servo."
    COARSE_MONITOR = (
        "coarse-monitor",
        "The monitor's last digit is too coarse for a verdict.",
        "Log more digits.",
    )
    MONITOR_DISAGREES = (
        "monitor-disagrees",
        "The monitor is far from the balance's pressure.",
        "Check the load, and that the piston floats; or set monitor_tolerance.",
    )

    # Comparisons
    REFERENCE_CURRENT = (
        "reference-current",
        "The reference is not read at the current of its calibration.",
        "Use that current, log two currents, or state its current and self_heating.",
    )
    REFERENCES_DISAGREE = (
        "references-disagree",
        "The two references differ by more than their budgets allow.",
        "Check each at a fixed point, and check the bath's uniformity.",
    )
    NOT_SIMULTANEOUS = (
        "not-simultaneous",
        "A channel's reading could not be brought to the moment of the reference's.",
        "Go through all the channels several times at each point.",
    )

    # Refractive index, and comparisons
    DOUBTFUL_REFERENCE = (
        "doubtful-reference",
        "Every temperature rests on a flagged reference point, or on a rejected calibration.",
        "Mend the reference first.",
    )


# At such a point the temperature is not the thermometer's, so a curve leaves the point out.
NOT_FOR_CURVES = frozenset({Flag.STUCK, Flag.BATH_NOT_FOLLOWING, Flag.LAMBDA_TRANSITION})
