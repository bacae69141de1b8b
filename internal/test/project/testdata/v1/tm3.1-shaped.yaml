link: downlink
frequency: 3.5 GHz
sample_rate: 61.44 MHz
carriers:
  - {scs: 30 kHz, bandwidth: 20 MHz}
shaping:
  window: auto
  filter: true
  peak: 8 dB
transmissions:
  - type: test_model
    model: tm3.1
    duplex: fdd
    pci: 1
