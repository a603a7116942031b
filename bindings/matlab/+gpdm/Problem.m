classdef Problem < gpdm.internal.Handle
    % PROBLEM  L u = div(kappa grad u) + B . grad u + C : grad grad u / 2 - a u on a cloud, with
    %   beta1 du/dnu + beta2 u = g on its boundary. GPDM.PROBLEM(CLOUD, NAME, VALUE, ...) takes the settings of SET.

    properties (Access = private)
        coefficients = {}
    end

    methods
        function self = Problem(cloud, varargin)
            self.adopt('problem', cloud.call('problem_create'), cloud);
            self.set(varargin{:});
        end

        function set(self, varargin)
            % Sets, by name and value: options; the coefficients 'kappa', 'conductivity', 'capacity', 'reaction',
            % 'drift', 'diffusion', 'beta1' and 'beta2', as one point's value or with a first axis over the points; and
            % 'conditions', which is [beta1 beta2] for the whole boundary, or has a row [tag beta1 beta2] for each tag.
            [~, pairs] = gpdm.internal.settings(varargin, struct());
            for k = 1:2:numel(pairs)
                [name, value] = pairs{k:k + 1};
                switch name
                    case {'kappa', 'conductivity', 'capacity', 'reaction', 'drift', 'diffusion', 'beta1', 'beta2'}
                        self.call('problem_set_coefficient', name, self.coefficient(name, value, self.count));
                        self.coefficients = union(self.coefficients, {name});
                    case 'conditions'
                        self.setConditions(gpdm.internal.numbers(name, value, 'double', [1 2], [NaN 3]));
                    otherwise
                        self.setOption('problem_set_option', name, value);
                end
            end
        end

        function setCellCoefficients(self, varargin)
            % Sets, by name and value, 'kappa', 'conductivity', 'capacity', 'reaction', 'drift' or 'source', with a
            % first axis over the cells. The source is the q in L u + q = f and c du/dt = L u + q + s.
            [~, pairs] = gpdm.internal.settings(varargin, struct());
            for k = 1:2:numel(pairs)
                [name, value] = pairs{k:k + 1};
                if self.isOneConductivity(name, value)
                    % It means the same at the points, where it cannot be taken for one number in each of n * n cells.
                    self.set(name, value);
                else
                    self.call('problem_set_cell_coefficient', name, self.coefficient(name, value, NaN));
                end
            end
        end

        function setPeriodic(self, pairs)
            % Gives the two points of each row, as numbers from 1, one value. The facets that the pairs map onto each
            % other are no boundary.
            self.call('problem_set_periodic', gpdm.internal.numbers('pairs', pairs, 'int64', [NaN 2])');
        end

        function op = assemble(self)
            % Discretizes the problem on its cloud as that is now.
            op = gpdm.Operator(self);
        end
    end

    methods (Access = private)
        function values = coefficient(self, name, values, items)
            % VALUES for one item or for each of ITEMS, with the items on the last axis.
            n = self.ambientDim;
            switch name
                case 'drift'
                    sizes = {[items n], [1 n]};
                case 'diffusion'
                    sizes = {[items n n], [n n]};
                case 'conductivity'
                    sizes = {[items 1], [1 1], [items n n], [n n]};
                otherwise
                    sizes = {[items 1], [1 1]};
            end
            values = gpdm.internal.numbers(name, values, 'double', sizes{:});
            if self.isOneConductivity(name, values) && n * n == items
                % The library would take a matrix with as many entries as there are points for one number each.
                values = repmat(reshape(values, [1 n n]), items, 1);
            end
            values = permute(values, ndims(values):-1:1);
        end

        function answer = isOneConductivity(self, name, values)
            answer = strcmp(name, 'conductivity') && isequal(size(values), [self.ambientDim self.ambientDim]);
        end

        function setConditions(self, rows)
            if size(rows, 2) == 2
                self.set('beta1', rows(1), 'beta2', rows(2));
                return
            end
            if all(ismember({'beta1', 'beta2'}, self.coefficients))
                error('gpdm:argument', 'the condition on the whole boundary would override those of the tags');
            end
            tags = gpdm.internal.numbers('each tag', rows(:, 1), 'int32', [NaN 1]);
            for k = 1:numel(tags)
                self.call('problem_set_condition', tags(k), rows(k, 2:3));
            end
        end
    end
end
