"""The live monitor: a link that reconnects, a recorder, and the dashboard."""
