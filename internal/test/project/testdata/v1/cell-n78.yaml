band: n78
arfcn: 632628
carriers:
  - {scs: 30 kHz, bandwidth: 20 MHz}
shaping: {filter: true}
transmissions:
  - type: cell
    pci: 1
    plmn: 001/01
    tac: 1
    cell_identity: 1
    ssb:
      period: 20 ms
      positions_in_burst: "1"
      block_power: -16
    tdd:
      - {period: 5 ms, downlink_slots: 7, downlink_symbols: 6, uplink_slots: 2, uplink_symbols: 4}
    load: "off"
