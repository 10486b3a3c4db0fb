estimate=None
