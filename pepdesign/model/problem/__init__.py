"""Any fixed-step algorithm, written as it runs, and the plain statement that it leaves behind."""
