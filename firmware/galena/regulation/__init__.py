"""Each half-cycle's work, which `control` puts together: small integers and no allocation."""
