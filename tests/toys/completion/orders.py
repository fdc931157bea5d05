from gpu_sched.dialect.common import row_of


def score(first, last, data, scratch, population, orders):
    end = scratch[first].end
    for row in range(first, last):
        solution, score = population[row]
        end[0] = score[0] = score[1] = 0
        for place in range(data.jobs):
            solution[place] = row_of(orders, row, data.jobs)[place]
            end[place + 1] = end[place] + data.duration[solution[place]]
            score[1] += end[place + 1]
