"""Prints figures beside their targets."""


class Verdicts:
    def __init__(self):
        self.all_met = True

    @staticmethod
    def heading(text):
        print(f"\n{text}", flush=True)

    def row(self, name, value, detail="", most=None, least=None):
        verdict = ""
        if most is not None or least is not None:
            is_met = value <= most if least is None else value >= least
            verdict = (
                f"{'ok' if is_met else 'MISSED'}, target {most if least is None else least:.4g}"
            )
            self.all_met &= is_met
        print(f"  {name:<44}{value:8.2f}  {verdict:<22}{detail}", flush=True)
