link: downlink
frequency: 2140 MHz
carriers:
  - {scs: 15 kHz, size: 106, start: 1}
  - {scs: 30 kHz, size: 51, start: 1}
transmissions:
  - type: qam
    scs: 15 kHz
    modulation: 16qam
    slot: all
    rbs: 50
  - type: qam
    scs: 30 kHz
    modulation: 64qam
    slot: all
    rb: 26
    power: 3 dB
