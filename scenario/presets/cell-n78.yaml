# A 20 MHz TDD cell on n78 that a phone can list, camp on and send PRACH to.
# Radiate only under a licence or in a shielded box. `nrtx check cell-n78` prints all that is derived.
band: n78
arfcn: 632628               # 3489.42 MHz
carriers:
  - {scs: 30 kHz, bandwidth: 20 MHz}
shaping: {filter: true}     # keeps the signal inside its channel
transmissions:
  - type: cell
    pci: 1
    plmn: 001/01            # the test network; 999/70 is the private one
    tac: 1
    cell_identity: 1
    ssb:
      period: 20 ms
      positions_in_burst: "1" # one beam; 11111111 is all eight
      block_power: -16      # in dBm for each resource element: make it what you really send
    tdd:                    # DDDDDDDSUU
      - {period: 5 ms, downlink_slots: 7, downlink_symbols: 6, uplink_slots: 2, uplink_symbols: 4}
    load: "off"             # qpsk to 256qam fills the free downlink blocks
