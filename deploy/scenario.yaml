# What nrtx.service sends. As installed it uses the simulated radio, so nothing radiates.
# After an edit, run `nrtx check /etc/nrtx/scenario.yaml`, then `systemctl reload nrtx`.
# A change of the frequency, the sample rate or the radio needs `systemctl restart nrtx`.
link: downlink
frequency: 3.5 GHz
carriers:
  - {scs: 30 kHz, bandwidth: 20 MHz}
transmissions:
  - {type: qam, modulation: 64qam, slot: all}
radio:
  device: sim     # uhd:type=b200 radiates: it takes a cable, a shielded box or a licence
