"""The PIO programs, for MicroPython and CircuitPython alike.

Each is (words, first and last of the wrap). The comments are the assembly source: a test assembles
them and compares. The first four share pins, so they must fit one block's 32 words.
"""

# fmt: off
# Sync in, crossing out: high from 200 us into a pulse until its end. 1 MHz.
FILTER = ((
    # .side_set 1
    0x0443,  # high:     jmp x-- check side 0 [4]
    0x3020,  #           wait 0 pin 0 side 1
    # .wrap_target
    0xE03F,  #           set x, 31 side 0
    0x00C0,  # check:    jmp pin high side 0
    # .wrap
), 2, 3)

# Counts down through each gap and each crossing in turn, at 2 us a count. 1 MHz.
STAMP = ((
    0xA02B,  #           mov x, ~null
    0x00C3,  # gap:      jmp pin rose
    0x0041,  #           jmp x-- gap
    0x403E,  # rose:     in x, 30
    0xA02B,  #           mov x, ~null
    0x0046,  # pulse:    jmp x-- check
    0x00C5,  # check:    jmp pin pulse
    0x403E,  #           in x, 30
), 0, 7)

# Plays one order for each crossing. 1 MHz. The allowed width is counted off at 2 us a count while
# the pulse lasts, and the rest at 1 us, which takes half the pulse's width off the delay.
GATE = ((
    # .side_set 1
    0x20A0,  # idle:     wait 1 pin 0 side 0
    0xE020,  # crossing: set x, 0 side 0
    0x8080,  #           pull noblock side 0
    0x604A,  #           out y, 10 side 0
    0x0087,  # wide:     jmp y-- check side 0
    0x2020,  #           wait 0 pin 0 side 0
    0x0000,  #           jmp idle side 0
    0x00C4,  # check:    jmp pin wide side 0
    0x0088,  # rest:     jmp y-- rest side 0
    0x604D,  #           out y, 13 side 0
    0x00C1,  # delay:    jmp pin crossing side 0
    0x008A,  #           jmp y-- delay side 0
    0x6047,  #           out y, 7 side 0
    0x04C1,  # train:    jmp pin crossing side 0 [4]
    0x148D,  #           jmp y-- train side 1 [4]
), 0, 14)

# Over-current lets go of the gate pin, which a resistor holds low, until told otherwise. 1 MHz.
TRIP = ((
    # .side_set 1 pindirs
    0x30A0,  #           wait 1 pin 0 side 1
    0x8000,  #           push noblock side 0
    0x80A0,  #           pull block side 0
), 0, 2)

# The static switch's train, for ever, after 1.76 ms of sync or if Y is set. 200 kHz.
SWITCH = ((
    # .side_set 1
    0xE03F,  # watch:    set x, 31 side 0
    0x00C4,  # check:    jmp pin high side 0
    0x0060,  #           jmp !y watch side 0
    0x0005,  #           jmp close side 0
    0x0941,  # high:     jmp x-- check side 0 [9]
    0x8000,  # close:    push noblock side 0
    # .wrap_target
    0xB042,  #           nop side 1
    0xA042,  #           nop side 0
    # .wrap
), 6, 7)

# Single instructions. Their side-set bit is 0, so each also drives the pin low.
DISCARD_ORDER = 0x8080  # pull noblock
CLEAR_Y = 0xE040  # set y, 0
SET_Y = 0xE041  # set y, 1
# fmt: on
