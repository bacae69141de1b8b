# A 10 MHz FDD cell on n3, within the limits of srsUE, for the zmq: radio.
band: n3
arfcn: 368500               # 1842.5 MHz: srsUE's dl_nr_arfcn
sample_rate: 11.52 MHz      # the rate that srsUE takes for 52 blocks
carriers:
  - {scs: 15 kHz, size: 52}
shaping: {filter: true}     # keeps the signal inside its channel
transmissions:
  - type: cell
    pci: 1
    plmn: 001/01
    ssb:
      arfcn: 368410         # srsUE's ssb_nr_arfcn: it does not search the raster
      period: 10 ms         # srsUE loses the cell with any other
    prach:
      configuration_index: 1 # srsUE makes format 0 only with 0 to 15
