"""Networks, from tables of points and observations or from Gama XML."""
