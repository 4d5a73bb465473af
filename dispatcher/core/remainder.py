"""What is left of an operation once a share of it has been given out."""

from dataclasses import replace

from dispatcher.model.orders import Operation


def remainder(operation: Operation, share_left: float, continuous: bool = False) -> Operation:
    """A tank lot takes its full time however small it is; split or `continuous` work takes its share."""
    by_share = (operation.split or continuous) and not operation.rates.given
    on = {name: seconds and seconds * share_left for name, seconds in operation.on.items()}
    return replace(
        operation,
        on=on if by_share else operation.on,
        kg=operation.kg and operation.kg * share_left,
        metres=operation.metres and operation.metres * share_left,
        units=operation.units and max(1, round(operation.units * share_left)),
    )
