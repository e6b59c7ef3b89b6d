"""From a clip to audio: its segments, its history and its metrics."""
