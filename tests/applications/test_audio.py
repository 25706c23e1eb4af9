import re
import wave
from pathlib import Path

import numpy as np

RATE = 4000
NOTES = {"A3": 220.0, "C#4": 277.18, "G4": 392.0}


def note(name):
    time = np.arange(RATE // 2) / RATE
    partials = sum(np.sin(2 * np.pi * k * NOTES[name] * time) / k for k in (1, 2, 3))
    return 0.4 * partials * np.sin(2 * np.pi * time)


def save(path, samples):
    with wave.open(path, "wb") as file:
        file.setparams((1, 2, RATE, 0, "NONE", ""))
        file.writeframes(np.round(32768 * samples).astype("<i2").tobytes())


def load(path, dtype):
    data = Path(path).read_bytes()
    return np.frombuffer(data[data.index(b"data") + 8 :], dtype)


def pitches(printed):
    return re.findall(r"part\d+: (\S+),", printed)


def checked_parts(folder, rank, recording):
    parts = [load(f"{folder}/part{r + 1}.wav", "<f4") for r in range(rank)]
    np.testing.assert_allclose(sum(parts), load(recording, "<i2") / 32768, atol=1e-6)
    return parts


def first_column(path):
    return [line.split(",")[1] for line in Path(path).read_text().splitlines()]


def test_separates_three_notes(run):
    save("tune.wav", np.concatenate([note(name) for name in NOTES]))
    found = pitches(run("tune.wav", 3, "out"))
    assert sorted(found) == sorted(NOTES)
    activations = Path("out/activations.csv").read_text().splitlines()[1:]
    for name, part, row in zip(
        found, checked_parts("out", 3, "tune.wav"), activations, strict=True
    ):
        alone = np.concatenate([note(other) * (other == name) for other in NOTES])
        assert np.linalg.norm(part - alone) < 0.1 * np.linalg.norm(alone)
        loudest = 0.02 * np.array(row.split(",")[1:], float).argmax()
        assert int(loudest / 0.5) == list(NOTES).index(name)


def test_keeps_a_fixed_template_and_learns_the_rest(run):
    save("alone.wav", note("G4"))
    run("alone.wav", 1, "known")
    save("tune.wav", np.concatenate([note("A3"), (note("A3") + note("G4")) / 2]))
    assert pitches(run("tune.wav", 2, "out", "known/templates.csv")) == ["G4", "A3"]
    assert first_column("out/templates.csv") == first_column("known/templates.csv")
    checked_parts("out", 2, "tune.wav")


def test_separates_two_sources_by_their_trained_templates(run):
    save("low.wav", np.concatenate([note("A3"), note("C#4")]))
    save("high.wav", note("G4"))
    run("low.wav", 2, "low")
    run("high.wav", 1, "high")
    rest = np.zeros(RATE // 4)
    low = np.concatenate([note("C#4"), rest, rest, note("A3")]) / 2
    high = np.concatenate([rest, note("G4"), note("G4"), rest]) / 3
    save("duet.wav", low + high)
    run("separate", "duet.wav", "low/templates.csv", "high/templates.csv", "out")
    found = [load(f"out/source{k}.wav", "<f4") for k in (1, 2)]
    np.testing.assert_allclose(sum(found), load("duet.wav", "<i2") / 32768, atol=1e-6)
    for source, truth in zip(found, (low, high), strict=True):
        assert np.linalg.norm(source - truth) < 0.1 * np.linalg.norm(truth)

    np.savetxt("short.csv", np.ones((5, 2)), delimiter=",")
    assert "rate" in run("separate", "duet.wav", "short.csv", "high/templates.csv", "out", status=2)


def test_silence_gives_silent_parts(run):
    save("silence.wav", np.zeros(1000))
    run("silence.wav", 2, "out")
    checked_parts("out", 2, "silence.wav")


def test_finds_the_pitches_of_a_real_piano(run, data):
    recording = data / "audio/piano_mary.wav"
    assert sorted(pitches(run(recording, 3, "out"))) == ["C4", "D4", "E4"]
    checked_parts("out", 3, recording)


def test_refuses_what_is_not_a_recording(run):
    Path("text.wav").write_text("not a recording")
    assert "text.wav" in run("text.wav", 2, "out", status=2)
