version: 1
link: uplink
frequency: 2 GHz
carriers: [{scs: 15 kHz, size: 6}]
transmissions: [{type: qam, period: 1 ms, symbol: 2, cp_extension: {mode: dynamic, index: 1}}]
