"""The coverd service. Its public Python interface is `coverd.client`; the rest is private."""
