"""The HM-TM5X modules: UART control and analog video."""
