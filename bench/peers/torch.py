import torch


def overlap_add(outputs, length, stride):
    count, _, size, _ = outputs.shape
    columns = torch.from_numpy(outputs).reshape(count, -1).T.contiguous()[None]
    ones = torch.ones(1, size * size, count)

    def fold(values):
        return torch.nn.functional.fold(values, (length, length), size, stride=stride)

    return lambda: fold(columns).div_(fold(ones)).numpy()
