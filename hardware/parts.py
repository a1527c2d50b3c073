"""The kinds of part in the circuit: part number, KiCad footprint and pins."""

from dataclasses import dataclass

WIRED = "Connector_Wire:SolderWire-1.5sqmm_1x{:02}_P7.8mm_D1.7mm_OD3.9mm"  # mounted on the chassis
_SOIC8 = "Package_SO:SOIC-8_3.9x4.9mm_P1.27mm"
_TO220 = "Package_TO_SOT_THT:TO-220-3_Vertical"
_SIP3 = "Converter_DCDC:Converter_DCDC_RECOM_R-78{}_THT"
_PREFIXES = {"p": 1e-12, "n": 1e-9, "u": 1e-6, "m": 1e-3, "k": 1e3, "M": 1e6}


@dataclass(frozen=True)
class Kind:
    """`pins` is "number:name" for each, then < for an input, > an output, ! open collector or
    three-state, + a supply input, * a supply output, or nothing for a passive pin."""

    prefix: str
    value: str
    number: str
    footprint: str
    pins: str = "1:1 2:2"
    symbol: str = ""  # a schemdraw element; parts with none are drawn as boxes

    def pin_table(self) -> list[tuple[str, str, str]]:
        table = []
        for pin in self.pins.split():
            number, name = pin.split(":")
            role = name[-1] if name[-1] in "<>!+*" else ""
            table.append((number, name.removesuffix(role), role))
        return table

    def amount(self) -> float:
        value = self.value.split()[0]
        return float(value[:-1]) * _PREFIXES[value[-1]] if value[-1] in _PREFIXES else float(value)


def _code(value: str) -> str:
    """4.7k as 4K7, and 100 as 100R."""
    letter = value[-1].upper() if value[-1] in "kM" else "R"
    whole, _, fraction = value.rstrip("kM").partition(".")
    return whole + letter + fraction


def resistor(value: str) -> Kind:
    return Kind(
        "R",
        value,
        f"RC1206FR-07{_code(value)}L",
        "Resistor_SMD:R_1206_3216Metric",
        symbol="Resistor",
    )


def precise(value: str) -> Kind:
    """0.1 %, 25 ppm/K."""
    number = f"RT1206BRD07{_code(value)}L"
    return Kind("R", f"{value} 0.1%", number, "Resistor_SMD:R_1206_3216Metric", symbol="Resistor")


def capacitor(value: str) -> Kind:
    numbers = {
        "10n": "C1206C103K5RACTU",
        "100n": "C1206C104K5RACTU",
        "1u": "C1206C105K5RACTU",
        "10u": "C1206C106K3RACTU",
    }
    return Kind("C", value, numbers[value], "Capacitor_SMD:C_1206_3216Metric", symbol="Capacitor")


def fuse(value: str, number: str) -> Kind:
    return Kind("F", value, number, WIRED.format(2), symbol="Fuse")


def terminals(title: str, *names: str) -> Kind:
    count = len(names)
    number = {2: "1715721", 3: "1715734", 4: "1715747"}[count]
    footprint = f"TerminalBlock_Phoenix:TerminalBlock_Phoenix_MKDS-1,5-{count}-5.08_1x{count:02}_P5.08mm_Horizontal"
    return Kind(
        "J", title, number, footprint, " ".join(f"{n}:{name}" for n, name in enumerate(names, 1))
    )


def _diode(number: str, footprint: str, symbol: str = "Diode") -> Kind:
    return Kind("D", number, number, footprint, "2:A 1:K", symbol)


POWER_DIODE = _diode("P600K", "Diode_THT:D_P600_R-6_P20.00mm_Horizontal")
SUPPLY_DIODE = _diode("1N4004", "Diode_THT:D_DO-41_SOD81_P10.16mm_Horizontal")
FAST_DIODE = _diode("1N4148W", "Diode_SMD:D_SOD-123")
RESET_ZENER = Kind("D", "24 V", "1N4749A", SUPPLY_DIODE.footprint, "2:A 1:K", "Zener")
LED = Kind("D", "green", "LTST-C150GKT", "LED_SMD:LED_1206_3216Metric", "2:A 1:K", "LED")
BRIDGE_THYRISTOR = Kind("Q", "BT151", "BT151-650R", _TO220, "2:A 1:K 3:G", "SCR")
SWITCH_THYRISTOR = Kind("Q", "BT152", "BT152-800R", _TO220, "2:A 1:K 3:G", "SCR")
MOSFET = Kind("Q", "IRLML0060", "IRLML0060TRPBF", "Package_TO_SOT_SMD:SOT-23", "1:G 3:D 2:S")
SNUBBER_R = Kind(
    "R",
    "100 2W",
    "PR02000201000JR500",
    "Resistor_THT:R_Axial_DIN0411_L9.9mm_D3.6mm_P15.24mm_Horizontal",
    symbol="Resistor",
)
SNUBBER_C = Kind(
    "C",
    "100n X2",
    "R46KI310000M1M",
    "Capacitor_THT:C_Rect_L18.0mm_W5.0mm_P15.00mm_FKS3_FKP3",
    symbol="Capacitor",
)
GATE_R = Kind("R", "100 2W", SNUBBER_R.number, SNUBBER_R.footprint, symbol="Resistor")
VARISTOR = Kind(
    "RV", "275 V", "B72214S0271K101", "Varistor:RV_Disc_D15.5mm_W5mm_P7.5mm", symbol="ResistorVar"
)
CHOKE = Kind(
    "L", "22.5m 5 A", "Hammond 195M10 (20 mH), or wound", WIRED.format(2), symbol="Inductor"
)
CHARGE_SHUNT = Kind(
    "R", "9m shunt", "WSR39L000FEA", "Resistor_SMD:R_Shunt_Vishay_WSR2_WSR3", symbol="Resistor"
)
LOAD_SHUNT = Kind("R", "6m shunt", "WSR36L000FEA", CHARGE_SHUNT.footprint, symbol="Resistor")
NTC = Kind(
    "TH",
    "10k B3950",
    "MF52A103F3950",
    "Connector_PinHeader_2.54mm:PinHeader_1x02_P2.54mm_Vertical",
    symbol="Thermistor",
)
TRIMMER = Kind(
    "RV",
    "1k trim",
    "3296W-1-102LF",
    "Potentiometer_THT:Potentiometer_Bourns_3296W_Vertical",
    "1:1 2:2",
    "ResistorVar",
)
TRANSFORMER = Kind("T", "70 V 300 VA", "Hammond 1182P35", WIRED.format(4), "1:P1 2:P2 3:S1 4:S2")
SENSE_TRANSFORMER = Kind("T", "6 V 1.5 VA", "Block VB 1,5/1/6", WIRED.format(4), TRANSFORMER.pins)
PULSE_TRANSFORMER = Kind("T", "1:1 pulse", "Schaffner IT245", WIRED.format(4), TRANSFORMER.pins)
CONTACTOR = Kind("K", "contactor", "G2RL-1A-E DC12", WIRED.format(4), "1:COIL1 2:COIL2 3:COM 4:NO")
ALARM_RELAY = Kind(
    "K",
    "alarm",
    "G5V-1 DC12",
    "Relay_THT:Relay_SPDT_Omron_G5V-1",
    "2:COIL1 9:COIL2 5:COM 10:NO 1:NC",
)
OPTO = Kind("U", "LTV-817", "LTV-817C", "Package_DIP:DIP-4_W7.62mm", "1:A 2:K 4:C 3:E")
SHUNT_AMP = Kind(
    "U",
    "INA181A1",
    "INA181A1IDBVR",
    "Package_TO_SOT_SMD:SOT-23-6",
    "3:INP< 4:INN< 5:REF< 6:VS+ 1:OUT> 2:GND+",
)
OP_AMPS = Kind(
    "U", "OPA2333", "OPA2333AIDR", _SOIC8, "3:AP< 2:AN< 5:BP< 6:BN< 1:AO> 7:BO> 8:VS+ 4:GND+"
)
COMPARATORS = Kind(
    "U",
    "TLV1702",
    "TLV1702AIDGKR",
    "Package_SO:VSSOP-8_3.0x3.0mm_P0.65mm",
    OP_AMPS.pins.replace(">", "!"),
)
FAST_COMPARATOR = Kind(
    "U",
    "TLV3201",
    "TLV3201AIDBVR",
    "Package_TO_SOT_SMD:SOT-23-5",
    "3:INP< 4:INN< 5:VS+ 1:OUT> 2:GND+",
)
REFERENCE = Kind("U", "2.5 V", "REF5025AIDR", _SOIC8, "2:VIN+ 4:GND+ 6:OUT* 5:NR")
CONVERTER = Kind(
    "U",
    "MCP3208",
    "MCP3208-BI/SL",
    "Package_SO:SOIC-16_3.9x9.9mm_P1.27mm",
    " ".join(f"{n + 1}:CH{n}<" for n in range(8))
    + " 16:VDD+ 15:VREF+ 14:AGND+ 13:CLK< 12:DOUT! 11:DIN< 10:CS< 9:DGND+",
)
UART_ISOLATOR = Kind(
    "U",
    "ADuM1201",
    "ADUM1201ARZ",
    _SOIC8,
    "1:VDD1+ 2:VOA> 3:VIB< 4:GND1+ 8:VDD2+ 7:VIA< 6:VOB> 5:GND2+",
)
USB_ISOLATOR = Kind(
    "A",
    "USB isolator",
    "Adafruit 2107 (ADuM4160)",
    "Connector_PinHeader_2.54mm:PinHeader_1x01_P2.54mm_Vertical",
    "1:GND",
)
MAINS_SUPPLY = Kind(
    "PS",
    "12 V 5 W",
    "IRM-05-12",
    "Converter_ACDC:Converter_ACDC_MeanWell_IRM-05-xx_THT",
    "2:L 1:N 4:OUT* 3:GND*",
)
BANK_SUPPLY = Kind("PS", "12 V", "R-78HB12-0.5", _SIP3.format("HB-0.5"), "1:IN 2:GND+ 3:OUT*")
LOGIC_SUPPLY = Kind("PS", "5 V", "R-78E5.0-0.5", _SIP3.format("E-0.5"), BANK_SUPPLY.pins)

_PICO_HEADER = (1, 2, 4, 5, 6, 7, 9, 10, 11, 12, 14, 15, 16, 17, 19, 20, 21, 22, 24, 25, 26, 27)


def pico(inputs: list[int], outputs: list[int]) -> Kind:
    pins = [
        f"{_PICO_HEADER[n]}:GP{n}{'<' if n in inputs else '>'}" for n in sorted(inputs + outputs)
    ]
    pins += ["39:VSYS", "36:3V3*", "38:GND+"]
    return Kind(
        "A", "Raspberry Pi Pico", "SC0915", "Module:RaspberryPi_Pico_Common_THT", " ".join(pins)
    )
