"""Writes the files of this folder with NumPy, SciPy and Python's own modules.

Each holds the same 200 samples, which `wanted` in containers_test.go also gives.
"""

import wave

import numpy as np
from scipy import io
from scipy.io import wavfile

n = np.arange(200)
x = (n * 37 % 201 - 100 + 16j * (n % 7 - 3)) / 128
columns = np.stack([x.real, x.imag], axis=1)
two = np.stack([-x, x], axis=1).astype("c8")
sc16 = np.round(columns * 32767).astype("<i2")
said = {"fs": 30.72e6, "fc": 3.5e9}

np.save("big-endian.npy", x.astype(">c16"))
np.save("int16-columns.npy", sc16)
np.save("uhd-records.npy", sc16.view([("re", "<i2"), ("im", "<i2")])[:, 0])
np.save("two-rows.npy", np.ascontiguousarray(two.T))
np.save("two-columns-fortran.npy", np.asfortranarray(two))
np.savez("said-stored.npz", iq=x.astype("c8"), note="text", taps=[1j, 2], **said)
np.savez_compressed("said-parts.npz", rx_q=x.imag, rx_i=x.real, t=n, sample_rate=30720000, center_freq=[3.5e9])
np.savez_compressed("several.npz", tx=-x, rx=x, fs=1e6, sample_rate=2e6)

io.savemat("said-v4.mat", {"Format": "complex", "Ch1_Data": columns, "Ch1_Clock_Hz": 30.72e6, "Ch1_CFrequency_Hz": 3.5e9}, format="4")
io.savemat("polar-v4.mat", {"Format": "polar", "Ch1_Data": np.stack([abs(x), np.angle(x)], axis=1).astype("f4")}, format="4")
io.savemat("said-keysight.mat", {"Y": x.astype("c8"), "XDelta": 1 / 30.72e6, "InputCenter": 3.5e9})
io.savemat("said-struct.mat", {"fs": 1e6, "notes": np.array(["a", 1], dtype=object), "rx": {"data": x, "SampleRate": 30.72e6, "Fc_MHz": 3500}}, do_compression=True)
io.savemat("two-compressed.mat", {"waveform": two}, do_compression=True)
io.savemat("two-plain.mat", {"sampleRate": 5e6, "centerFrequency": 1e9, "waveform": two})
io.savemat("int16-parts.mat", {"I": sc16[:, 0], "Q": sc16[:, 1]})
io.savemat("several.mat", {"captures": np.array([{"x": -x}, {"x": x}], dtype=object)}, do_compression=True)

wavfile.write("rate-float.wav", 30720000, columns.astype("f4"))
wavfile.write("rate-uint8.wav", 30720000, np.round(columns * 127.5 + 127.5).astype("u1"))
for width in 2, 3:
    with wave.open(f"rate-int{8 * width}.wav", "wb") as file:
        file.setparams((2, width, 30720000, 0, "NONE", ""))
        file.writeframes(b"".join(round(v * (2 ** (8 * width - 1) - 1)).to_bytes(width, "little", signed=True) for v in columns.flat))

np.savetxt("said-spaces.txt", columns, fmt="%.7g", header="fs = 30.72 MHz\ncenter frequency: 3.5e9\nI Q")
np.savetxt("complex.csv", x, fmt="%.7g")
np.savetxt("rate-time.csv", np.c_[n / 30.72e6, columns[:, ::-1]], fmt="%.6g", delimiter=",", header="Time (s),Imag,Real", comments="")
