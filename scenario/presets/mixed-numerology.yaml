# One 20 MHz channel shared by 15 kHz and 30 kHz, each placed by k0.
link: downlink
frequency: 2140 MHz         # f0 is the centre of the carrier with the widest spacing
carriers:                   # both count their start from the same point A
  - {scs: 15 kHz, size: 106, start: 1}
  - {scs: 30 kHz, size: 51, start: 1}
transmissions:
  - type: qam               # the lower half of the channel
    scs: 15 kHz
    modulation: 16qam
    slot: all
    rbs: 50
  - type: qam               # the upper half, above a small guard
    scs: 30 kHz
    modulation: 64qam
    slot: all
    rb: 26
    power: 3 dB             # its subcarriers are twice as far apart, so this evens out the spectrum
