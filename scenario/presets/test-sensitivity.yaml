# Reference sensitivity (TS 38.104 7.2): G-FR1-A1-5 in the uplink slots of a 20 MHz TDD cell.
band: n78
arfcn: 632628
carriers:
  - {scs: 30 kHz, bandwidth: 20 MHz}
transmissions:
  - type: pusch
    frc: G-FR1-A1-5         # `check` prints the level at which a base station must decode 95%
    slot: all
    tdd: [{period: 5 ms, downlink_slots: 7, downlink_symbols: 6, uplink_slots: 2, uplink_symbols: 4}]
# The noise is the receiver's own: set the level at its connector with radio.gain and attenuators.
