band: n3
arfcn: 368500
sample_rate: 11.52 MHz
carriers:
  - {scs: 15 kHz, size: 52}
shaping: {filter: true}
transmissions:
  - type: cell
    pci: 1
    plmn: 001/01
    ssb:
      arfcn: 368410
      period: 10 ms
    prach:
      configuration_index: 1
