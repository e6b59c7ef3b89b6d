"""What an array means: its checks, its transform, and what it stores about itself."""
