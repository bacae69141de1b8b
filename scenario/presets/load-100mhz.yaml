# A fully loaded 100 MHz carrier: LDPC-coded 256QAM PDSCH in every slot.
link: downlink
frequency: 3.5 GHz
sample_rate: 122.88 MHz     # leave it out to get the lowest that suits the radio
carriers:
  - {scs: 30 kHz, bandwidth: 100 MHz}
transmissions:
  - type: pdsch
    slot: all
    mcs_table: qam256
    mcs: 27
    payload: pn23           # runs on, so each slot has a new transport block
    dmrs: {additional_position: 0, cdm_groups_without_data: 1}   # data in every element but the DM-RS
