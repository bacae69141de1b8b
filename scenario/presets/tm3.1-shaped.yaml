# TM3.1 with a window, a channel filter and peak reduction: clean enough for an amplifier.
link: downlink
frequency: 3.5 GHz
sample_rate: 61.44 MHz      # wide enough to show both adjacent channels
carriers:
  - {scs: 30 kHz, bandwidth: 20 MHz}
shaping:
  window: auto              # a quarter of the cyclic prefix
  filter: true
  peak: 8 dB                # above level; leave it out for the lowest EVM
transmissions:
  - type: test_model
    model: tm3.1
    duplex: fdd
    pci: 1
