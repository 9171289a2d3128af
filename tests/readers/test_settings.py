import pytest

from pulsewall.readers import settings
from pulsewall.readers.settings import stated_values


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("Fs", 4e7),
        ("fs", 40),
        ("fs_MHz", 40),
        ("fsHz", 4e7),
        ("cfg/adcSampleRate", "40 MS/s"),
        ("Sample rate (MS/s)", "40,0"),
        ("SamplingFrequency", "40,000,000"),
        ("sampling_rate_khz", 40_000),
        ("dt", 2.5e-8),
        ("Ts", 2.5e-8),
        ("fs_rf_MHz", 40),
        ("Sample Interval", "25 ns"),
        ("sample_period_us", 0.025),
        ("XIncrement", "2.5E-08"),
    ],
)
def test_a_sample_rate_however_it_is_spelt(key, value):
    (stated,) = stated_values(settings.SAMPLE_RATE, {key: value})
    assert stated.value == pytest.approx(4e7)


@pytest.mark.parametrize(
    ("key", "value"),
    [("fs_ecg", 500), ("offset", 4e7), ("fs", "fast"), ("fs", True), ("fs", "40 mm"), ("dt", 0)],
)
def test_other_settings_are_not_taken_for_it(key, value):
    assert not list(stated_values(settings.SAMPLE_RATE, {key: value}))


@pytest.mark.parametrize(
    ("quantity", "key", "value", "expected"),
    [
        (settings.CENTER_FREQUENCY, "center_frequency_hz", 5e6, 5e6),
        (settings.FRAME_RATE, "frame_rate_hz", 100, 100),
        (settings.FRAME_RATE, "Frame rate", "250 frames/s", 250),
        (settings.LINE_RATE, "meas_period", 20000, 50),
        (settings.LINE_RATE, "PRF_kHz", 1, 1000),
        (settings.START_DEPTH, "start_depth_mm", 4, 4),
        (settings.START_DEPTH, "min_depth", "0.4 cm", 4),
        (settings.START_DEPTH, "zStart", 0.004, 4),
        (settings.START_TIME, "Horizontal Offset", "4 us", 4e-6),
        (settings.START_TIME, "XZERO", 4e-6, 4e-6),
        (settings.SAMPLE_RATE, "HORIZ_INTERVAL", 1e-8, 1e8),
        (settings.SAMPLE_RATE, "XINCR", 1e-8, 1e8),
        (settings.START_DEPTH, "startDepth", "0.5 cm", 5),
        (settings.START_DEPTH, "start_depth", 0.004, 4),
        (settings.START_DEPTH, "start_depth", 0.4, 0.4),
        (settings.SPACING, "element_spacing_mm", 35, 35),
        (settings.CHANNEL_OFFSET, "channel_offset_s", 1e-3, 1e-3),
        (settings.SOUND_SPEED, "sound_speed_m_s", 1580, 1580),
        (settings.SOUND_SPEED, "Speed of sound (m/s)", "1580", 1580),
    ],
)
def test_the_other_quantities(quantity, key, value, expected):
    (stated,) = stated_values(quantity, {key: value})
    assert stated.value == pytest.approx(expected)
