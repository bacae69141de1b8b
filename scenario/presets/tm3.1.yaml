# The test model NR-FR1-TM3.1: 20 MHz full of 64QAM, for measuring EVM.
link: downlink
frequency: 3.5 GHz
carriers:
  - {scs: 30 kHz, bandwidth: 20 MHz}
transmissions:
  - type: test_model
    model: tm3.1            # or tm1.1, tm2, tm2a, tm3.1a
    duplex: fdd             # or tdd; a band sets it too
    pci: 1
